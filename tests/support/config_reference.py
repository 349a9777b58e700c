"""The key tables of docs/configuration.md, from the models. Run it to rewrite them."""

import json
import typing
from pathlib import Path

from pydantic import BaseModel

from daaproc.config import Config

PAGE = Path(__file__).resolve().parents[2] / "docs" / "configuration.md"
HEADING = "## Keys\n"


def table_in(annotation):
    """The model that a field holds, and whether there is one for each name."""
    for option in (annotation, *typing.get_args(annotation)):
        if isinstance(option, type) and issubclass(option, BaseModel):
            return option, typing.get_origin(annotation) is dict
    return None, False


def shown(default):
    if default is None:
        return ""
    return f"`{default:g}`" if isinstance(default, float) else f"`{json.dumps(default)}`"


def choices(annotation):
    """The words that a key takes, as a sentence, if it takes only those."""
    for option in (annotation, *typing.get_args(annotation)):
        if typing.get_origin(option) is typing.Literal:
            return ". Choose from " + ", ".join(map(shown, typing.get_args(option)))
    return ""


def sections(model, path=""):
    rows, inner = [], []
    for name, field in model.model_fields.items():
        key = field.alias or name
        table, named = table_in(field.annotation)
        if table:
            header = f"{path}.{key}".lstrip(".") + ".NAME" * named
            many = typing.get_origin(field.annotation) is tuple
            inner += sections(table, f"[{header}]" if many else header)
        if not table or typing.get_origin(field.annotation) is tuple:
            assert field.description, f"{path}.{key} has no description"
            default = "needed" if field.is_required() else shown(field.get_default())
            meaning = field.description.replace("|", "/") + choices(field.annotation)
            rows.append(f"| `{key}` | {default} | {meaning} |\n")
    about = " ".join(model.__doc__.split())
    head = f"\n### `[{path}]`\n\n{about}\n\n| Key | Default | Meaning |\n|---|---|---|\n"
    return [head + "".join(rows)] * bool(rows) + inner


def expected_page():
    return PAGE.read_text().partition(HEADING)[0] + HEADING + "".join(sections(Config))


if __name__ == "__main__":
    PAGE.write_text(expected_page())
