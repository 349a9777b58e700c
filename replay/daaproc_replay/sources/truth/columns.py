"""What the columns of a trajectory table mean, and their units."""

import math
import re
import unicodedata
from typing import Literal, NamedTuple

from daaproc.units import FPM, FT, KT, NMI
from daaproc_replay.sources.times import DAY_S

UnitSystem = Literal["metric", "aviation"]

_SEA_LEVEL = "altitudemsl altmsl altitudeamsl altamsl amsl"
# Each role's names, the preferred first, in lower case and without spaces or punctuation.
_NAMES = {
    "name": "name icao24 aircraft id icao hex address aircraftid flightid",
    "callsign": "callsign flight",
    "time": "time timestamp t tm st clock datetime utc",
    "position_time": "lastposupdate timeposition lastposition",
    "lat": "lat latitude",
    "lon": "lon longitude long lng",
    "position": "position latlon latlng latlong",
    "east": "sx east x",
    "north": "sy north y",
    "alt": f"baroaltitude altbaro altitudeabovesealevel altitude alt {_SEA_LEVEL} sz up z height",
    "geo_alt": "geoaltitude altgeo altgeom",
    "east_speed": "vx ve veast",
    "north_speed": "vy vn vnorth",
    "speed": "gs groundspeed groundspd velocity speed",
    "track": "trk track truetrack course heading direction",
    "climb": "vs vz verticalrate vertrate verticalspeed hdot climb vup",
    "on_ground": "onground",
}
_ROLES = {
    name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())
}


def _spelled(*units: tuple[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in units for name in names.split()}


_LENGTHS = _spelled(
    ("m metre metres meter meters", 1.0), ("km", 1000.0), ("ft feet foot", FT), ("nmi nm", NMI)
)
_SPEEDS = _spelled(
    ("m/s mps ms", 1.0),
    ("knot knots kn kt kts", KT),
    ("fpm ft/min", FPM),
    ("ft/s fps", FT),
    ("km/h kph kmh", 1 / 3.6),
    ("mph", 0.44704),
    ("nmi/s", NMI),
)
_ANGLES = _spelled(("deg degree degrees \u00b0", 1.0), ("rad", 180 / math.pi))
_TIMES = _spelled(
    ("s sec second seconds utc unix", 1.0),
    ("ms msec millisecond milliseconds", 1e-3),
    ("us \u03bcs usec microsecond microseconds", 1e-6),
    ("ns nanosecond nanoseconds", 1e-9),
    ("min minute minutes", 60.0),
    ("d day days", DAY_S),
)
_UNITS = (
    dict.fromkeys(("east", "north", "alt", "geo_alt"), _LENGTHS)
    | dict.fromkeys(("east_speed", "north_speed", "speed", "climb"), _SPEEDS)
    | dict.fromkeys(("lat", "lon", "track"), _ANGLES)
    | dict.fromkeys(("time", "position_time"), _TIMES)
)
_AVIATION = {"east": NMI, "north": NMI, "alt": FT, "geo_alt": FT, "climb": FPM}


class Column(NamedTuple):
    """One recognised column."""

    place: int
    written: str
    key: str
    unit: str | None

    @property
    def is_utc(self) -> bool:
        """Whether its name says so."""
        return "utc" in (self.key, self.unit)

    @property
    def is_above_sea_level(self) -> bool:
        """Whether its name says so."""
        return self.key in ("altitudeabovesealevel", *_SEA_LEVEL.split())


def columns_of(header: list[str]) -> dict[str, Column]:
    """The recognised columns, by role."""
    found: dict[str, Column] = {}
    for place, written in enumerate(header):
        key, unit = _key_and_unit(unicodedata.normalize("NFKC", written).lower())
        if key in _ROLES:
            role, rank = _ROLES[key]
            if role not in found or rank < _ROLES[found[role].key][1]:
                found[role] = Column(place, written, key, unit)
    return found


def utc_column(header: list[str], counted: Column) -> Column | None:
    """The column that gives the UTC of one that counts in a stated unit, as Airdata's two do."""
    others = columns_of([cell * (place != counted.place) for place, cell in enumerate(header)])
    utc = others.get("time")
    return utc if utc and utc.is_utc and counted.unit and not counted.is_utc else None


def header_score(cells: list[str]) -> int:
    """How many columns a line names, if it names a position; else 0."""
    roles = columns_of(cells).keys() if len(cells) > 1 else {}.keys()
    placed = {"lat", "lon"} <= roles or {"east", "north"} <= roles or {"position", "time"} <= roles
    return len(roles) if placed else 0


def is_units_row(cells: list[str]) -> bool:
    """Whether a row gives units, as the second line of a .daa file does."""
    units = [cell.lower().strip("[]() ") for cell in cells]
    return sum(unit in _LENGTHS or unit in _SPEEDS or unit in _ANGLES for unit in units) >= 3


def is_flightradar24(columns: dict[str, Column]) -> bool:
    """Whether this is the layout of its export of one flight."""
    return {"callsign", "position", "altitude", "speed", "direction"} <= {
        column.key for column in columns.values()
    }


def known_system(columns: dict[str, Column]) -> UnitSystem | None:
    """The units of the published layouts: Flightradar24's, OpenSky's and the traffic library's."""
    keys = {column.key for column in columns.values()}
    if is_flightradar24(columns):
        return "aviation"
    if "baroaltitude" in keys and keys & {"icao24", "vertrate", "velocity"}:
        return "metric"
    if {"icao24", "velocity", "vertrate", "geoaltitude"} <= keys and "altitude" not in keys:
        return "metric"
    if {"timestamp", "icao24", "latitude", "longitude"} <= keys and "velocity" not in keys:
        return "aviation"
    return None


def factor_of(role: str, unit: str | None, system: UnitSystem | None) -> float | None:
    """What turns a value into SI or degrees; None if nothing says. KeyError for a wrong unit."""
    if unit and not (unit == "utc" and _UNITS[role] is _TIMES):
        return _UNITS[role][unit]
    if _UNITS[role] is _ANGLES:
        return 1.0
    if system is None or _UNITS[role] is _TIMES:
        return None
    return 1.0 if system == "metric" else _AVIATION.get(role, KT)


def _key_and_unit(written: str) -> tuple[str, str | None]:
    if bracketed := re.fullmatch(r"(.*?)[\[(](.*)[\])]\s*", written):
        return _squeezed(bracketed[1]), bracketed[2].strip()
    if _squeezed(written) not in _ROLES and (last := re.fullmatch(r"(.+)[\s_]([^\s_]+)", written)):
        key = _squeezed(last[1])
        if key in _ROLES and last[2] in _UNITS.get(_ROLES[key][0], {}):
            return key, last[2]
    return _squeezed(written), None


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", text)
