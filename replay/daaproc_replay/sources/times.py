"""Times and dates as people and spreadsheets write them."""

import itertools
import re
import statistics
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import Literal

from daaproc.errors import InputError
from daaproc_replay.sources.values import DamageError, parse_number

DateOrder = Literal["dmy", "mdy"]

MAX_TIME_S = 1e11
DAY_S = 86_400.0
ROWS_SURVEYED = 2000
OFFSET_ADVICE = "; if they are local, use --offset"
# Spreadsheets count days from the end of 1899.
_DAY_OF_1970 = 25_569
_LIKELY_DAYS = (_DAY_OF_1970, 73_051)  # to the year 2100
# Seven minutes as days; as seconds, over 200 samples a second.
_LONGEST_STEP_DAYS = 0.0049
_CLOCK = r"(?:[ T,]+(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([AP]M)?)\s*(Z|[-+]\d\d:?\d*)?"
_LOCAL_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})" + _CLOCK)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_NAMED_MONTH = re.compile(
    rf"(?:(\d\d?)\.?[- ])?({'|'.join(_MONTHS)})[A-Z]*\.?[- ](?:(\d\d?),? )?(\d{{4}}|\d\d)(?=[ ,])"
)
# A spreadsheet shows 1599523201 as 1.6E+09, and saves what it shows.
_ROUNDED_TIME = re.compile(r"\d([.,]\d{0,8})?E\+(09|1\d)", re.IGNORECASE)


def are_day_numbers(times: Iterable[tuple[object, float]]) -> bool:
    """Whether times, each with whose it is, are a spreadsheet's days or its times of day."""
    by_owner: dict[object, set[float]] = {}
    for owner, value in times:
        by_owner.setdefault(owner, set()).add(value)
    values = [value for some in by_owner.values() for value in some]
    steps = [b - a for some in by_owner.values() for a, b in itertools.pairwise(sorted(some))]
    if not steps or statistics.median(steps) > _LONGEST_STEP_DAYS:
        return False
    # A fast log in seconds has round times, and a second is no round part of a day.
    unround = any(abs(value - round(value, 4)) > 1e-9 for value in values)
    dated = _LIKELY_DAYS[0] <= statistics.median(values) < _LIKELY_DAYS[1]
    return unround and (dated or 0 <= min(values) <= max(values) < 1)


class TimeReader:
    """Reads one column of times into Unix seconds, and says what it assumes."""

    def __init__(
        self,
        note: Callable[[str], None],
        *,
        unit_s: float | None = None,
        decimal_comma: bool = False,
        order: DateOrder | None = None,
        column: Callable[[], Iterable[str]] = list,
        zone_advice: str | None = OFFSET_ADVICE,
    ) -> None:
        """`zone_advice` ends the note on times with no zone; None if they are known to be UTC."""
        self._zone_advice = zone_advice
        self._note, self._unit_s, self._decimal_comma = note, unit_s, decimal_comma
        self._order, self._column = order, column

    def read(self, cell: str) -> float:
        """The time. A date that could be read in two ways is an InputError."""
        t_s = self._dated(cell) if ":" in cell or "T" in cell else self._counted(cell)
        if abs(t_s) > MAX_TIME_S:
            raise DamageError(f"{cell[:40]!r} is not a time")
        return round(t_s, 6)

    def from_days(self, days: float) -> float:
        """The time of a spreadsheet's day number. Its usual digits reach to about 1 ms."""
        if days < _LIKELY_DAYS[0]:
            self._note("times are a spreadsheet's parts of a day, with no date")
            return round(days * DAY_S, 2)
        self._note("times are a spreadsheet's day numbers; if they are seconds, head them time (s)")
        self._assume_utc()
        return round((days - _DAY_OF_1970) * DAY_S, 2)

    def _assume_utc(self) -> None:
        if self._zone_advice is not None:
            self._note(f"times have no zone and are taken as UTC{self._zone_advice}")

    def _counted(self, cell: str) -> float:
        if _ROUNDED_TIME.fullmatch(cell):
            raise DamageError(f"the time {cell} has lost its digits; export the file again")
        value = parse_number(cell, self._decimal_comma)
        if self._unit_s == DAY_S:
            return self.from_days(value)
        if self._unit_s is not None:
            return value * self._unit_s
        # As seconds these would be thousands of years away.
        for per_second, unit in ((1e9, "nano"), (1e6, "micro"), (1e3, "milli")):
            if 1e8 * per_second <= value < 1e10 * per_second:
                self._note(f"times are Unix {unit}seconds, by their size")
                return value / per_second
        return value

    def _dated(self, cell: str) -> float:
        text = re.sub(r"\s*(UTC|GMT)$", "Z", " ".join(cell.upper().split()))
        if (named := _NAMED_MONTH.match(text)) and (day := named[1] or named[3]):
            year = named[4] if len(named[4]) == 4 else f"20{named[4]}"
            text = f"{year}-{_MONTHS.index(named[2]) + 1}-{day}{text[named.end() :]}"
        try:
            parts = _LOCAL_DATE.fullmatch(text)
            moment = datetime.fromisoformat(self._as_iso(parts) if parts else text)
        except InputError:
            raise
        except ValueError:
            raise DamageError(
                f"{cell[:40]!r} is not a time; write Unix seconds or 2024-06-30T12:00:00Z"
            ) from None
        if moment.tzinfo is None:
            self._assume_utc()
            moment = moment.replace(tzinfo=UTC)
        return moment.timestamp()

    def _as_iso(self, parts: re.Match[str]) -> str:
        first, mark, second, third, hours, minutes, seconds, half, zone = parts.groups()
        if len(first) == 4:
            year, month, day = first, second, third
        elif self._day_is_first(mark, parts[0]):
            year, month, day = third, second, first
        else:
            year, month, day = third, first, second
        if len(year) == 2:
            self._note("years have two digits and are taken as 20xx")
            year = "20" + year
        hour = int(hours) % 12 + 12 * (half == "PM") if half else int(hours)
        if seconds is None:
            self._note("times have no seconds, so rows of one minute replace each other")
        return f"{year}-{month:0>2}-{day:0>2}T{hour:02}:{minutes}:{seconds or '00'}{zone or ''}"

    def _day_is_first(self, mark: str, example: str) -> bool:
        if self._order is None and mark == ".":
            return True
        if self._order is None:
            self._order = self._evident_order(example)
        return self._order == "dmy"

    def _evident_order(self, example: str) -> DateOrder:
        shown: set[DateOrder] = set()
        for cell in self._column():
            if (parts := re.match(r"(\d\d?)[-/](\d\d?)[-/]", cell)) is not None:
                if int(parts[1]) > 12:
                    shown.add("dmy")
                if int(parts[2]) > 12:
                    shown.add("mdy")
        if len(shown) != 1:
            raise InputError(
                f"{example!r} may be day first or month first; give --dates dmy or --dates mdy"
            )
        return shown.pop()
