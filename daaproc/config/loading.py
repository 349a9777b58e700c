"""Reading a TOML file into its model, with errors that name the file and the line or key."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from daaproc.config.table import UnknownKeyError
from daaproc.errors import InputError
from daaproc.text import encoding_of

_Model = TypeVar("_Model", bound=BaseModel)
_MAX_FILE_BYTES = 1 << 22
_PLAINER = {
    "missing": "this key is needed",
    "float_parsing": "write a plain number, with a decimal point and no unit",
    "int_parsing": "write a whole number, with no unit",
    "tuple_type": "write a list, in square brackets",
}


def load_toml(path: str | Path, model: type[_Model]) -> _Model:
    """Read a file, as any editor saves it, into a model."""
    try:
        with Path(path).open("rb") as file:
            raw = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(raw) > _MAX_FILE_BYTES:
        raise InputError(f"{path}: too large for a TOML file of daaproc")
    return validate_table(parse_toml(raw, str(path)), model, str(path))


def validate_table(table: object, model: type[_Model], origin: str) -> _Model:
    """Validate a map; an error names the origin and the key."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        first = error.errors(include_url=False)[0]
        cause = _PLAINER.get(first["type"]) or first["msg"].removeprefix("Value error, ")
        if isinstance(first["input"], str | int | float) and first["type"] != "value_error":
            cause += f", not {first['input']!r}"
        if isinstance(unknown := first.get("ctx", {}).get("error"), UnknownKeyError):
            cause = _misplaced(unknown, model, at_top=not first["loc"]) or cause
        tables = first["loc"] if isinstance(first["input"], dict) else first["loc"][:-1]
        if any(isinstance(part, int) for part in tables):
            cause += " (tables are counted from 0)"
        key = ".".join(map(str, first["loc"]))
        raise InputError(": ".join(filter(None, (origin, key, cause)))) from None


class _Key(NamedTuple):
    table: str
    name: str
    #: How it is written, if it is a table itself.
    header: str | None


def _keys(model: type[BaseModel], table: str = "") -> Iterator[_Key]:
    """Every key of a file, at any depth."""
    for attribute, field in model.model_fields.items():
        name, kind = field.alias or attribute, field.annotation
        kinds = (kind, *get_args(kind))
        inner = next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), None)
        header = f"{table.strip('[]')}.{name}".lstrip(".") + ".NAME" * (get_origin(kind) is dict)
        if inner and get_origin(kind) in (list, tuple):
            header = f"[{header}]"
        yield _Key(table, name, header if inner else None)
        if inner:
            yield from _keys(inner, header)


def _misplaced(unknown: UnknownKeyError, model: type[BaseModel], *, at_top: bool) -> str | None:
    """Where a key belongs that is right, but in the wrong table."""
    is_table = isinstance(unknown.value, dict)
    keys = [key for key in _keys(model) if bool(key.header) == is_table]
    name, guess = unknown.key, ""
    names = sorted({key.name for key in keys})
    if at_top and not is_table and name not in names:
        # The nearest name at the top may be a table's, which a plain value cannot mean.
        name = next(iter(difflib.get_close_matches(name, names, n=1, cutoff=0.8)), name)
        guess = f"did you mean '{name}'? "
    homes = [key for key in keys if key.name == name]
    if not homes or (at_top and not all(key.table for key in homes)):
        return None
    if is_table:
        advice = "write " + " or ".join(f"[{key.header}]" for key in homes)
    else:
        places = (f"under [{key.table}]" if key.table else "above all tables" for key in homes)
        advice = "put it " + " or ".join(places)
    return f"unknown key '{unknown.written}'; {guess}{advice}"


def parse_toml(raw: bytes, origin: str) -> dict[str, object]:
    """The table in those bytes, whatever their encoding and line ends."""
    # Bytes of a legacy code page are harmless in a comment, and refused anywhere else.
    text = re.sub(r"\r\n?", "\n", raw.decode(encoding_of(raw), errors="replace")).rstrip("\x1a")
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{origin}: {error}{_advice(text, str(error))}") from None
    if "\ufffd" in repr(table):
        raise InputError(f"{origin}: a key or value is not UTF-8 text; save the file as UTF-8")
    return table


def _advice(text: str, error: str) -> str:
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else text.rsplit("\n", 1)[-1]
    if re.search(r"=\s*-?\d+,\d+\s*(#|$)", line):
        return "; write numbers with a decimal point and no separators"
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return '; use straight quotes (")'
    if line.lstrip().startswith("```"):
        return "; remove the lines of ``` that were copied with the text"
    if "\u00a0" in line:
        return "; replace the no-break space with a plain one"
    return "; this is not valid TOML"
