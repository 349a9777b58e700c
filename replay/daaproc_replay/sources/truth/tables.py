"""Trajectory tables, as NASA's .daa or as CSV, read into samples in SI."""

import itertools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from daaproc.errors import InputError
from daaproc.text import printable
from daaproc.units import DEG
from daaproc_replay.sources.files import InputFile
from daaproc_replay.sources.table import Table, find_header
from daaproc_replay.sources.times import OFFSET_ADVICE, DateOrder
from daaproc_replay.sources.truth.clock import RowClock
from daaproc_replay.sources.truth.columns import (
    UnitSystem,
    columns_of,
    factor_of,
    header_score,
    is_flightradar24,
    is_units_row,
    known_system,
)
from daaproc_replay.sources.truth.store import Flight, Row, Sample
from daaproc_replay.sources.values import (
    DamageError,
    DecimalMark,
    is_absent,
    parse_name,
    parse_number,
)

_TEXT_ROLES = ("name", "callsign", "on_ground", "position")
_SPEED_ROLES = ("east_speed", "north_speed", "speed", "climb")
# A little inside what a message may hold, which leaves room for simulated errors.
ALTITUDE_RANGE_M = (-900.0, 48_000.0)
_RANGES = {"lat": (-90.0, 90.0), "lon": (-180.0, 360.0), "track": (-720.0, 720.0)}
_RANGES |= dict.fromkeys(("alt", "geo_alt"), ALTITUDE_RANGE_M)
_RANGES |= dict.fromkeys(("east", "north"), (-2e6, 2e6))
_RANGES |= dict.fromkeys(_SPEED_ROLES, (-1900.0, 1900.0))
_UNITS_ADVICE = "give --units metric (m, m/s) or --units aviation (ft, kt, ft/min)"
_ABOVE_GROUND = re.compile(r"above.?(take.?off|ground|home)|agl|rel(ative)?.?alt", re.IGNORECASE)


class Spelling(NamedTuple):
    """What the user says of a table, where the file leaves doubt."""

    units: UnitSystem | None = None
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None


class TruthTable:
    """One trajectory file. In a .daa file the first aircraft is the ownship."""

    def __init__(self, file: InputFile, spelling: Spelling, *, has_offset: bool = True) -> None:
        """`has_offset` says whether the command has --offset, for advice to name."""
        self._account, self._stem = file.account, printable(file.path.stem.partition(".")[0])
        if (header := find_header(file, header_score)) is None:
            raise InputError(
                f"{file.account.name}: not a trajectory: no header names latitude and longitude, "
                "or sx and sy"
            )
        self._where = f"{file.account.name}: line {header[0]}"
        self._table = Table(file, *header)
        self._columns = columns = columns_of(self._table.header)
        self._is_flightradar24 = is_flightradar24(columns)
        if {"lat", "lon"} <= columns.keys() or {"east", "north"} <= columns.keys():
            columns.pop("position", None)
        self.flat = not ({"lat", "lon"} <= columns.keys() or "position" in columns)
        self._require_columns()
        first = next((cells for _, cells in self._table.rows() if cells), [])
        has_units_row = is_units_row(first)
        if has_units_row:
            for role, column in columns.items():
                unit = first[column.place].lower().strip("[]() ")
                if unit not in ("", "none", "unitless"):
                    columns[role] = column._replace(unit=unit)
        keys = {column.key for column in columns.values()}
        self.is_daa = "name" in columns and (
            has_units_row or ".daa" in file.path.suffixes or {"name", "trk", "gs"} <= keys
        )
        self._account.format = "daa" if self.is_daa else "trajectory"
        self._factors = self._resolve_units(spelling.units)
        self._decimal_comma = (spelling.decimal or self._decimal_mark()) == "comma"
        self._clock = RowClock(
            self._table,
            columns,
            {r: self._factors.pop(r, None) for r in ("time", "position_time") if r in columns},
            self._account.note,
            decimal_comma=self._decimal_comma,
            order=spelling.dates,
            zone_advice=OFFSET_ADVICE * has_offset,
        )
        #: Whether the altitudes are said to be above sea level.
        self.above_sea_level = "alt" in columns and columns["alt"].is_above_sea_level

    def rows(self) -> Iterator[Row]:
        """The readable rows, in the file's order; the others are counted in the account."""
        newest, seen = "", set()
        for number, cells in self._table.rows():
            try:
                if cells is None:
                    raise DamageError(self._table.misfit(number))
                row = self._row(number, cells, newest)
            except DamageError as error:
                if cells is None or not is_units_row(cells):
                    self._account.skip(f"line {number}", str(error))
            except InputError as error:
                raise InputError(f"{self._account.name}: line {number}: {error}") from None
            else:
                if self._is_flightradar24 and row.sample.alt_m == 0:
                    self._account.note("rows at altitude 0 are on the ground, and are left out")
                    continue
                if self.is_daa and row.name not in seen:
                    newest = row.name
                    seen.add(newest)
                yield row

    def default_ownship(self, flights: list[Flight]) -> Flight | None:
        """The ownship that the file itself names, of its flights in order of appearance."""
        if not self.is_daa:
            # A drone's own log.
            return flights[0] if self.above_sea_level and "name" not in self._columns else None
        if any(flight.name.casefold() == "ownship" for flight in flights[1:]):
            self._account.note(
                f"the first aircraft of a .daa file is its ownship, here '{flights[0].name}'; "
                "--ownship names another"
            )
        return flights[0]

    def _require_columns(self) -> None:
        columns = self._columns
        for role in ("lat", "lon") if self.flat else ("east", "north"):
            columns.pop(role, None)
        if not columns.keys() & {"time", "position_time"}:
            raise InputError(f"{self._where}: no time column; name one time or timestamp")
        if not columns.keys() & {"alt", "geo_alt"}:
            height = next(filter(_ABOVE_GROUND.search, self._table.header), None)
            why = f" ('{height}' is not above sea level)" if height else ""
            raise InputError(
                f"{self._where}: no altitude column{why}; name one altitude (m) or alt_ft"
            )
        if self._is_flightradar24 and "name" not in columns:
            # It holds one flight, whose call sign may come late.
            signs = (cells[columns["callsign"].place] for _, cells in self._table.rows() if cells)
            self._stem = next(itertools.filterfalse(is_absent, signs), self._stem)
        elif "name" not in columns and "callsign" in columns:
            columns["name"] = columns["callsign"]
        pairs = [("east_speed", "north_speed"), ("speed", "track")]
        used = next((pair for pair in pairs if set(pair) <= columns.keys()), ())
        for role in set(itertools.chain(*pairs)) - set(used):
            columns.pop(role, None)

    def _resolve_units(self, given: UnitSystem | None) -> dict[str, float]:
        system = given or known_system(self._columns)
        factors = {}
        for role, column in self._columns.items():
            if role in _TEXT_ROLES:
                continue
            try:
                factor = factor_of(role, column.unit, system)
            except KeyError:
                raise InputError(
                    f"{self._where}: column '{column.written}' cannot be in '{column.unit}'; "
                    "use m, ft, nmi, m/s, knot, fpm, deg, s or ms"
                ) from None
            if factor is None and self.is_daa and "time" not in role:
                factor = factor_of(role, None, "aviation")
                self._account.note(
                    "columns without a unit are in DAIDALUS's nmi, ft, kt and ft/min; "
                    "if not, give --units metric"
                )
            if factor is not None:
                factors[role] = factor
            elif "time" not in role:
                raise InputError(
                    f"{self._where}: nothing says the unit of '{column.written}'; {_UNITS_ADVICE}"
                )
        return factors

    def _decimal_mark(self) -> DecimalMark:
        places = {role: c.place for role, c in self._columns.items() if role not in _TEXT_ROLES}
        angles = [places[role] for role in places.keys() & {"lat", "lon", "track"}]
        return self._table.decimal_mark(places.values(), small=angles)

    def _row(self, number: int, cells: list[str], newest: str) -> Row:
        given = {role: cells[column.place] for role, column in self._columns.items()}
        name = self._name(given, newest)
        values = {
            role: self._value(role, given[role])
            for role in self._factors
            if not is_absent(given[role])
        }
        if "position" in given and not is_absent(given["position"]):
            values["lat"], values["lon"] = self._position(given["position"])
        times = self._clock.read(cells)
        north, east = ("north", "east") if self.flat else ("lat", "lon")
        if not times or north not in values or east not in values:
            raise DamageError("it has no position" if times else "it has no time")
        if self.above_sea_level and not self.flat and values[north] == values[east] == 0:
            raise DamageError("it has no position: 0, 0 stands for no fix")
        east_mps, north_mps = values.get("east_speed"), values.get("north_speed")
        if "speed" in values and "track" in values:
            east_mps = values["speed"] * math.sin(values["track"] * DEG)
            north_mps = values["speed"] * math.cos(values["track"] * DEG)
        position = (values[north], values[east], values.get("alt", math.nan))
        callsign, grounded = given.get("callsign", ""), given.get("on_ground", "")
        sample = Sample(
            times[-1],
            *position,
            east_mps,
            north_mps,
            values.get("climb"),
            callsign=None if is_absent(callsign) else parse_name(callsign)[:64],
            on_ground={"true": True, "1": True, "false": False, "0": False}.get(grounded.lower()),
        )
        # OpenSky repeats an old position under new times: the row nearest in time to it counts.
        return Row(name, sample, values.get("geo_alt"), -abs(times[0] - times[-1]), number)

    def _name(self, given: dict[str, str], newest: str) -> str:
        name = parse_name(given.get("name", self._stem))
        if self.is_daa and given["name"] == '"':
            name = newest
        if not name:
            raise DamageError("it names no aircraft")
        if re.fullmatch(r"\d[.,]\d+E\+\d+", name):
            self._account.note(
                "a spreadsheet has turned an address into a number (like 4.25E+10); "
                "import that column as text"
            )
        if "\ufffd" in name:
            self._account.note("a name is not UTF-8 and may merge with another; save as UTF-8")
        return name[:64]

    def _position(self, cell: str) -> tuple[float, float]:
        """Latitude and longitude in one cell."""
        text = cell.strip("()[] ")
        parts = re.split(r"\s*;\s*|,?\s+", text)
        if len(parts) == 1:
            parts = text.split(",")
        if len(parts) == 4:
            parts = [".".join(parts[:2]), ".".join(parts[2:])]
        if len(parts) == 2:
            lat_deg, lon_deg = (parse_number(part.replace(",", ".")) for part in parts)
            if abs(lat_deg) <= 90 and -180 <= lon_deg <= 360:
                return lat_deg, lon_deg
        written = self._columns["position"].written
        raise DamageError(f"{written}: {cell[:40]!r} is not a latitude and a longitude")

    def _value(self, role: str, cell: str) -> float:
        written = self._columns[role].written
        try:
            value = parse_number(cell, self._decimal_comma) * self._factors[role]
        except DamageError as error:
            raise DamageError(f"{written}: {error}") from None
        if not _RANGES[role][0] <= value <= _RANGES[role][1]:
            raise DamageError(f"{written}: {cell[:40]} is out of range")
        return value
