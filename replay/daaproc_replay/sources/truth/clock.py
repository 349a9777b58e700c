"""The time of each row of a trajectory, from one column or from two."""

import contextlib
import itertools
import statistics
from collections.abc import Callable, Iterator

from daaproc_replay.sources.table import Table
from daaproc_replay.sources.times import (
    DAY_S,
    ROWS_SURVEYED,
    DateOrder,
    TimeReader,
    are_day_numbers,
)
from daaproc_replay.sources.truth.columns import Column, utc_column
from daaproc_replay.sources.values import DamageError, is_absent, parse_number

_LEAST_UNIX_S = 1e8
# A clock column may be cut to whole minutes.
_COARSEST_CLOCK_S = 61.0


class RowClock:
    """A column that counts from the start of the log is put on the UTC of a coarser one."""

    def __init__(
        self,
        table: Table,
        columns: dict[str, Column],
        units_s: dict[str, float | None],
        note: Callable[[str], None],
        *,
        decimal_comma: bool,
        order: DateOrder | None,
        zone_advice: str,
    ) -> None:
        self._table, self._note, self._decimal_comma = table, note, decimal_comma

        def reader(column: Column, unit_s: float | None) -> TimeReader:
            if unit_s is None and are_day_numbers(self._numbers(column, columns.get("name"))):
                unit_s = DAY_S
            return TimeReader(
                note,
                unit_s=unit_s,
                decimal_comma=decimal_comma,
                order=order,
                column=lambda: (cells[column.place] for _, cells in table.rows() if cells),
                zone_advice=None if column.is_utc else zone_advice,
            )

        self._readers = [
            (columns[role].place, reader(columns[role], unit_s)) for role, unit_s in units_s.items()
        ]
        self._utc: tuple[int, TimeReader] | None = None
        self._start_s: float | None = None
        if list(units_s) == ["time"] and (utc := utc_column(table.header, columns["time"])):
            self._utc = (utc.place, reader(utc, None))

    def read(self, cells: list[str]) -> list[float]:
        """The row's own time and that of its position, as far as it has them."""
        times_s = [read.read(cells[at]) for at, read in self._readers if not is_absent(cells[at])]
        if not (self._utc and times_s and times_s[0] < _LEAST_UNIX_S):
            return times_s
        if self._start_s is None:
            self._start_s = self._log_start_s()
        # Where logs are joined, the count starts again.
        start_s = self._start_by(cells)
        if start_s is not None and abs(start_s - self._start_s) > _COARSEST_CLOCK_S:
            self._start_s = start_s
        return [round(self._start_s + times_s[0], 6)]

    def _log_start_s(self) -> float:
        """A clock that is cut short is never ahead, so the latest start is the nearest."""
        starts_s = [s for cells in self._sample() if (s := self._start_by(cells)) is not None]
        if not starts_s:
            self._note("its UTC column cannot be read, so times count from the start of the log")
            return 0.0
        usual_s = statistics.median_low(starts_s[:20])
        return max(start_s for start_s in starts_s if abs(start_s - usual_s) < _COARSEST_CLOCK_S)

    def _start_by(self, cells: list[str]) -> float | None:
        assert self._utc
        with contextlib.suppress(DamageError):
            utc_s, counted_s = (read.read(cells[at]) for at, read in (self._utc, self._readers[0]))
            return utc_s - counted_s
        return None

    def _sample(self) -> Iterator[list[str]]:
        return (cells for _, cells in itertools.islice(self._table.rows(), ROWS_SURVEYED) if cells)

    def _numbers(self, column: Column, name: Column | None) -> Iterator[tuple[str, float]]:
        for cells in self._sample():
            with contextlib.suppress(DamageError):
                number = parse_number(cells[column.place], self._decimal_comma)
                yield cells[name.place] if name else "", number
