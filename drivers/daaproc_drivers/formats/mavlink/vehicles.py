"""ADSB_VEHICLE in: the reports of a receiver on the autopilot."""

import math
import re
from collections import deque
from typing import Any, NamedTuple, Self

from daaproc_drivers.codec import Codec
from daaproc_drivers.geometry import velocity_enu
from daaproc_drivers.recent import Recent
from daaproc_drivers.traffic import Fields, clean_callsign, clean_squawk

POSITION, ALTITUDE, HEADING, SPEED, CALLSIGN, SQUAWK, CLIMB = 1, 2, 4, 8, 16, 32, 128
_FROM_UAT = 0x8000
_VALIDITY = POSITION | ALTITUDE | HEADING | SPEED | CALLSIGN | SQUAWK | CLIMB
GEOMETRIC = 1
UNKNOWN_I32, UNKNOWN_U16, UNKNOWN_I16 = 0x7FFFFFFF, 0xFFFF, 0x7FFF
#: No transponder has this code. Autopilots pass it back, even to a bridge that has restarted.
OWN_MARK = 9898

_UNCREWED = 14
_ALTITUDE_FIELDS = {"pressure": "alt_baro_m", "ellipsoid": "alt_geo_m", "msl": "alt_msl_m"}
_MOVING_MPS = 1.0
_USABLE_AGE_S = 14.0
#: ArduPilot goes on sending an aircraft's last report, age unchanged, for 5 s after it is lost.
REPEATED_FOR_S = 6.0
# One report can come twice: forwarded at once, and again from the autopilot's list.
_KEPT_PLACES = 4
# An altitude in steps of 25 ft that stands for this long is changing by 500 ft/min at most.
_LEVEL_FOR_S, _SAME_LEVEL_MM = 3.0, 1000


class Vehicle(NamedTuple):
    """The message's fields, in its units."""

    ICAO_address: int
    lat: int
    lon: int
    altitude: int
    heading: int
    hor_velocity: int
    ver_velocity: int
    squawk: int
    flags: int = 0
    altitude_type: int = 0
    callsign: str = ""
    emitter_type: int = 0
    tslc: int = 0

    @classmethod
    def of(cls, message: Any) -> Self:
        return cls._make(getattr(message, name) for name in cls._fields)

    @property
    def marked(self) -> bool:
        """Mission Planner, uploading our feed, may read the digits as hexadecimal."""
        return self.squawk in (OWN_MARK, int(str(OWN_MARK), 16))

    def same_place(self, other: "Vehicle") -> bool:
        """PX4 passes positions through floating point, which costs some their last unit."""
        return abs(self.lat - other.lat) <= 1 and abs(self.lon - other.lon) <= 1

    def flagged_by_values(self) -> Self:
        """For a report with no flags. A zero may then be unknown, and is taken as such."""
        values = {
            POSITION: self.lat or self.lon,
            ALTITUDE: self.altitude,
            HEADING: self.heading,
            SPEED: self.hor_velocity,
            CALLSIGN: self.callsign,
            SQUAWK: self.squawk,
            CLIMB: self.ver_velocity,
        }
        return self._replace(flags=self.flags | sum(flag for flag in values if values[flag]))


class VehicleReader:
    """The message has no time stamp, only an age in whole seconds."""

    def __init__(self, codec: Codec) -> None:
        self._codec = codec
        self._settings = codec.config.bridge.mavlink
        self._places: Recent[str, deque[tuple[float, Vehicle]]] = Recent()
        self._listed_s: Recent[int, float] = Recent()
        self._old: Recent[int, Vehicle] = Recent()
        # Each aircraft's altitude, and since when it has had it.
        self._levels: Recent[int, tuple[int, float]] = Recent()

    def listed_s(self, address: int) -> float:
        """When the autopilot last had a receiver's report of this aircraft."""
        return self._listed_s.get(address, -math.inf)

    def read(self, sent_s: float, vehicle: Vehicle, *, by_px4: bool = False) -> None:
        self._listed_s[vehicle.ICAO_address] = sent_s
        unflagged = not vehicle.flags & _VALIDITY
        if unflagged:
            vehicle = vehicle.flagged_by_values()
        elif by_px4 and self._has_climb_rate(sent_s, vehicle):
            vehicle = vehicle._replace(flags=vehicle.flags | CLIMB)
        place = vehicle.lat, vehicle.lon
        if not vehicle.flags & POSITION or UNKNOWN_I32 in place or place == (0, 0):
            self._codec.counts["no position"] += 1
            self._codec.discard("aircraft with no valid position", sent_s)
            return
        if vehicle.tslc > _USABLE_AGE_S:
            self._too_old(sent_s, vehicle)
            return
        if unflagged:
            self._codec.note(
                "the receiver marks nothing in its reports as valid, so they are used and not "
                "trusted; update its firmware"
            )
        t, fields = sent_s - vehicle.tslc, self._fields(vehicle)
        if self._is_news(fields["address"], t, vehicle):
            self._codec.alive(t)
            self._codec.emit(fields | {"t": t, "suspect": unflagged or None})

    def _too_old(self, sent_s: float, vehicle: Vehicle) -> None:
        """An aircraft that was lost long ago is no loss. One that still moves is."""
        self._codec.counts["old positions"] += 1
        if not self._old.get(vehicle.ICAO_address, vehicle).same_place(vehicle):
            self._codec.discard("aircraft whose reports come too late", sent_s)
        self._old[vehicle.ICAO_address] = vehicle

    def _has_climb_rate(self, t: float, vehicle: Vehicle) -> bool:
        """Most releases of PX4 drop the rate's flag and keep its value.

        A zero may be a receiver's "unknown", so it counts only while the altitudes bear it out.
        """
        level_mm, since_s = self._levels.get(vehicle.ICAO_address, (vehicle.altitude, t))
        unknown = _known(vehicle, ALTITUDE, vehicle.altitude, UNKNOWN_I32, 1) is None
        if unknown or abs(vehicle.altitude - level_mm) > _SAME_LEVEL_MM:
            level_mm, since_s = vehicle.altitude, t
        self._levels[vehicle.ICAO_address] = level_mm, since_s
        return bool(vehicle.flags & SPEED and (vehicle.ver_velocity or t - since_s >= _LEVEL_FOR_S))

    def _is_news(self, address: str, t: float, vehicle: Vehicle) -> bool:
        """A repeated position would pass for an aircraft that has stopped."""
        places = self._places.get(address) or deque(maxlen=_KEPT_PLACES)
        self._places[address] = places
        first_s = next((s for s, seen in reversed(places) if seen.same_place(vehicle)), None)
        speed_mps = _known(vehicle, SPEED, vehicle.hor_velocity, UNKNOWN_U16, 100)
        if first_s is None or (speed_mps is not None and speed_mps < _MOVING_MPS):
            places.append((t, vehicle))
            return True
        if speed_mps is None and t - first_s > REPEATED_FOR_S:
            return True  # No autopilot repeats for so long: it really is at rest.
        self._codec.counts["repeats"] += 1
        if t - first_s > _USABLE_AGE_S:
            self._codec.discard("aircraft whose position is frozen", t)
        return False

    def _fields(self, vehicle: Vehicle) -> Fields:
        callsign = clean_callsign(vehicle.callsign) if vehicle.flags & CALLSIGN else None
        address = _address(vehicle.ICAO_address, callsign)
        geometric = vehicle.altitude_type == GEOMETRIC
        datum = self._settings.type_1_altitude if geometric else self._settings.type_0_altitude
        return {
            "type": "adsb",
            "address": address,
            "address_kind": "other" if address.startswith("~") else "icao",
            "link": "uat" if vehicle.flags & _FROM_UAT else "adsb",
            "lat_deg": vehicle.lat / 1e7,
            "lon_deg": vehicle.lon / 1e7,
            _ALTITUDE_FIELDS[datum]: _known(vehicle, ALTITUDE, vehicle.altitude, UNKNOWN_I32, 1000),
            "vel_enu_mps": velocity_enu(
                _known(vehicle, SPEED, vehicle.hor_velocity, UNKNOWN_U16, 100),
                _known(vehicle, HEADING, vehicle.heading, UNKNOWN_U16, 100),
                _known(vehicle, CLIMB, vehicle.ver_velocity, UNKNOWN_I16, 100),
            ),
            "callsign": callsign,
            "squawk": clean_squawk(vehicle.squawk) if vehicle.flags & SQUAWK else None,
            "uncrewed": vehicle.emitter_type == _UNCREWED or None,
        }


def _known(vehicle: Vehicle, flag: int, value: int, unknown: int, per_unit: float) -> float | None:
    return value / per_unit if vehicle.flags & flag and value != unknown else None


def _address(number: int, callsign: str | None) -> str:
    if number == 0 and callsign:
        return "~_" + re.sub(r"\W", "-", callsign)
    return f"{'' if 0 < number <= 0xFFFFFF else '~'}{number:06X}"
