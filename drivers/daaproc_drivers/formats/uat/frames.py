"""One aircraft's UAT frame, from its bits or from dump978's JSON."""

import math
from dataclasses import dataclass, field
from typing import Any

from daaproc.units import FPM, FT, KT
from daaproc_drivers.codec import FrameError
from daaproc_drivers.geometry import Position, Vector, partly_known, scaled, velocity_enu
from daaproc_drivers.traffic import Fields, clean_callsign, clean_squawk, hex_address

SHORT_BYTES, LONG_BYTES = 18, 34
#: dump978's names, in the order of their codes.
QUALIFIERS = (
    "adsb_icao", "adsb_other", "tisb_icao", "tisb_trackfile",
    "vehicle", "fixed_beacon", "adsr_other", "reserved",
)  # fmt: skip

_LAST_WITH_STATE = 10
_WITH_STATUS = (1, 3)
_WITH_OTHER_ALTITUDE = (1, 2, 5, 6)
_AIRBORNE, _SUPERSONIC, _ON_GROUND = 0, 1, 2
_TRUE_TRACK, _TRUE_HEADING = 1, 3
_ANGLE_DEG = 360 / 2**24
_BASE_40 = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ    "
_UNMANNED = 14
# Before this version, the bits of GVA and SDA were reserved.
_DO_282B = 2

Velocity = Vector | None


@dataclass
class Downlink:
    """In SI. `status` is what only some frames carry, by the names of the `adsb` message."""

    address: str
    qualifier: str
    position: Position | None = None
    alt_baro_m: float | None = None
    alt_geo_m: float | None = None
    nic: int | None = None
    velocity: Velocity = None
    on_ground: bool | None = None
    status: Fields = field(default_factory=dict)


class _Bits:
    def __init__(self, payload: bytes) -> None:
        self._value, self._size = int.from_bytes(payload), 8 * len(payload)

    def __call__(self, first: int, last: int) -> int:
        """Both ends included, counting from 0."""
        return self._value >> (self._size - 1 - last) & (1 << (last - first + 1)) - 1

    def counted(self, first: int, last: int, unit: float) -> float | None:
        """A sign bit, then a size that counts from 1, since 0 is unknown."""
        size = self(first + 1, last)
        return (1 - size if self(first, first) else size - 1) * unit if size else None

    def altitude_m(self, first: int) -> float | None:
        code = self(first, first + 11)
        return (code - 41) * 25 * FT if code else None


def from_payload(payload: bytes) -> Downlink:
    if len(payload) not in (SHORT_BYTES, LONG_BYTES):
        raise FrameError(f"a frame of {len(payload)} bytes, not {SHORT_BYTES} or {LONG_BYTES}")
    bits = _Bits(payload)
    kind = bits(0, 4)
    if kind and len(payload) == SHORT_BYTES:
        raise FrameError(f"a short frame of the long type {kind}")
    frame = Downlink(f"{bits(8, 31):06X}", QUALIFIERS[bits(5, 7)])
    if kind > _LAST_WITH_STATE:
        return frame
    lat_deg, lon_deg, frame.nic = bits(32, 54) * _ANGLE_DEG, bits(55, 78) * _ANGLE_DEG, bits(92, 95)
    if lat_deg or lon_deg or frame.nic:
        frame.position = Position(lat_deg - 180 * (lat_deg > 90), lon_deg - 360 * (lon_deg > 180))
    main_m = bits.altitude_m(80)
    other_m = bits.altitude_m(232) if kind in _WITH_OTHER_ALTITUDE else None
    frame.alt_geo_m, frame.alt_baro_m = (main_m, other_m) if bits(79, 79) else (other_m, main_m)
    frame.velocity, frame.on_ground = _velocity(bits), bits(96, 97) == _ON_GROUND
    if kind in _WITH_STATUS:
        frame.status = _status(bits)
    return frame


def _velocity(bits: _Bits) -> Velocity:
    state = bits(96, 97)
    if state == _ON_GROUND:
        speed_mps = (bits(100, 109) - 1) * KT if bits(100, 109) else None
        tracked = bits(110, 111) in (_TRUE_TRACK, _TRUE_HEADING)
        return velocity_enu(speed_mps, bits(112, 120) * 360 / 512 if tracked else None, None)
    if state not in (_AIRBORNE, _SUPERSONIC):
        return None
    unit = 4 * KT if state == _SUPERSONIC else KT
    return partly_known(
        bits.counted(110, 120, unit), bits.counted(99, 109, unit), bits.counted(122, 131, 64 * FPM)
    )


def _status(bits: _Bits) -> Fields:
    words = (bits(first, first + 15) for first in (136, 152, 168))
    category, *letters = (word // place % 40 for word in words for place in (1600, 40, 1))
    text = "".join(_BASE_40[letter] for letter in letters)
    # An aircraft sends its call sign and its squawk in the same field, by turns.
    name = {"callsign": text} if bits(214, 214) else {"squawk": text}
    codes = {"sil": bits(190, 191), "nacp": bits(200, 203), "nacv": bits(204, 206)}
    newer = {"sda": bits(198, 199), "gva": bits(216, 217)}
    return _tidy(name | codes | newer, version=bits(187, 189), uncrewed=category == _UNMANNED)


def _tidy(status: Fields, *, version: int | None, uncrewed: bool) -> Fields:
    if version is not None and version < _DO_282B:
        status |= {"sda": None, "gva": None}
    status["callsign"] = clean_callsign(status.get("callsign"))
    status["squawk"] = clean_squawk(status.get("squawk"))
    status = {name: value for name, value in status.items() if value is not None}
    return status | {"uncrewed": uncrewed or None} if status or uncrewed else {}


def from_json(record: dict[str, Any]) -> Downlink:
    identity = hex_address(str(record.get("address")))
    if identity is None or not identity[1]:
        raise FrameError('"address" is not six hex digits')
    qualifier = record.get("address_qualifier")
    frame = Downlink(identity[0], qualifier if qualifier in QUALIFIERS else "reserved")
    if record.get("position") is not None:
        lat_deg = json_number(record["position"], "lat", 90)
        lon_deg = json_number(record["position"], "lon", 180)
        if lat_deg is None or lon_deg is None:
            raise FrameError('"position" lacks "lat" or "lon"')
        frame.position = Position(lat_deg, lon_deg)
    frame.alt_baro_m = scaled(json_number(record, "pressure_altitude", 150_000), FT)
    frame.alt_geo_m = scaled(json_number(record, "geometric_altitude", 150_000), FT)
    frame.nic = _code(record, "nic")
    if "airground_state" in record:
        frame.on_ground = record["airground_state"] == "ground"
    frame.velocity = _json_velocity(record, on_ground=bool(frame.on_ground))
    names = {"nacp": "nac_p", "nacv": "nac_v", "sil": "sil", "sda": "sda", "gva": "gva"}
    status: Fields = {name: _code(record, key) for name, key in names.items()}
    status |= {"callsign": record.get("callsign"), "squawk": record.get("flightplan_id")}
    uncrewed = record.get("emitter_category") in ("B6", _UNMANNED)
    frame.status = _tidy(status, version=_code(record, "mops_version"), uncrewed=uncrewed)
    return frame


def _json_velocity(record: dict[str, Any], *, on_ground: bool) -> Velocity:
    east, north, speed = (
        scaled(json_number(record, key, 4100), KT)
        for key in ("east_velocity", "north_velocity", "ground_speed")
    )
    rates = (
        json_number(record, f"vertical_velocity_{source}", 40_000)
        for source in ("barometric", "geometric")
    )
    up = next((rate * FPM for rate in rates if rate is not None), None)
    if east is not None or north is not None:
        return east, north, up
    track_deg = json_number(record, "true_track", 360)
    if track_deg is None and on_ground:
        track_deg = json_number(record, "true_heading", 360)
    return velocity_enu(speed, track_deg, up)


def json_number(record: object, key: str, limit: float) -> float | None:
    """None if the key is absent or null."""
    if not isinstance(record, dict):
        raise FrameError(f'"{key}" is not inside an object')
    value = record.get(key)
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= limit:
        raise FrameError(f'"{key}" is not a usable number')
    return float(value)


def _code(record: dict[str, Any], key: str) -> int | None:
    value = json_number(record, key, 15)
    if value is not None and (value < 0 or value != math.floor(value)):
        raise FrameError(f'"{key}" is not a code from 0 to 15')
    return None if value is None else int(value)
