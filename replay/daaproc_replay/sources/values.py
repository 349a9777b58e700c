"""Numbers and names as people and spreadsheets write them."""

import math
import re
import unicodedata
from typing import Literal

DecimalMark = Literal["point", "comma"]

_ABSENT = {"", "-", "na", "n/a", "#n/a", "nan", "nat", "none", "null", "<na>", "\\n"}
_SPACING = str.maketrans({"\u2212": "-"} | dict.fromkeys(" \u00a0\u202f\u2009'\u2019\u00b0"))
# East Asian input methods type these in place of ASCII.
_NARROW = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


class DamageError(ValueError):
    """One record cannot be read; the rest of the file can."""


def is_absent(cell: str) -> bool:
    """Whether a cell says that its value is unknown."""
    return cell.lower() in _ABSENT


def parse_number(cell: str, decimal_comma: bool = False) -> float:
    """A finite number, with the file's decimal mark and any grouping of thousands."""
    text = (cell if cell.isascii() else unicodedata.normalize("NFKC", cell)).translate(_SPACING)
    grouping = "." if decimal_comma else ","
    if grouping in text and _GROUPED[grouping].fullmatch(text):
        text = text.replace(grouping, "")
    try:
        value = float(text.replace(",", ".") if decimal_comma else text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in text:
        raise DamageError(f"{cell[:40]!r} is not a number")
    return value


def parse_name(cell: str) -> str:
    """A name as text, without the marks that keep it text in a spreadsheet."""
    cell = cell if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_NARROW)
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    return cell.removeprefix("'").strip()
