"""CSV that a spreadsheet may open."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import IO

from daaproc.text import printable

# Formulas, and whatever a spreadsheet would turn into a number, a date or a truth value.
_NOT_LEFT_ALONE = re.compile(
    r"[^\w~].*|[\d.,:/%\s-]+([ap]m)?|[\d.,]+e[-+]?\d+|true|false"
    r"|[\d\s/-]*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[\d\s/-]*",
    re.IGNORECASE,
)


def as_text(name: str) -> str:
    """A name that stays text: with an apostrophe before it where it would not."""
    # Some spreadsheets divide at semicolons whatever the file uses, and ignore quotes there.
    name = re.sub(r";(?=[\s\"]*[-=+@])", ";'", printable(name))
    return f"'{name}" if _NOT_LEFT_ALONE.fullmatch(name) else name


def write_csv(file: IO[str], header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write rows whose names have been through as_text."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)
