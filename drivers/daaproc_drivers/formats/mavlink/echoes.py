"""An autopilot passes on whatever traffic it is given, under its own name. That is no receiver."""

from collections import deque

from daaproc_drivers.addresses import SPARE_ADDRESSES
from daaproc_drivers.formats.mavlink.vehicles import (
    CLIMB,
    GEOMETRIC,
    SPEED,
    SQUAWK,
    Vehicle,
)
from daaproc_drivers.recent import Recent

_KEPT_REPORTS = 64
_KEPT_AIRCRAFT = 500
# PX4 keeps an altitude as a 32-bit float.
_SAME_ALTITUDE_MM = 10


class Echoes:
    """What we and the ground stations have given the autopilot."""

    def __init__(self) -> None:
        self._given: Recent[int, deque[Vehicle]] = Recent(_KEPT_AIRCRAFT)

    def remember(self, vehicle: Vehicle) -> None:
        given = self._given.get(vehicle.ICAO_address) or deque(maxlen=_KEPT_REPORTS)
        given.append(vehicle)
        self._given[vehicle.ICAO_address] = given

    def is_echo(self, vehicle: Vehicle, *, merges: bool, all_remembered: bool) -> bool:
        """Whether this is something given, and not a receiver's report.

        `merges`: the sender may have written a receiver's report into an entry of ours, and left
        our mark on it, as ArduPilot's driver for the Sagetech MXS does. `all_remembered`: nothing
        that an earlier bridge sent can still be in its list.
        """
        given = self._given.get(vehicle.ICAO_address, ())
        here = [sent for sent in given if sent.same_place(vehicle)]
        spare, geometric = (
            vehicle.ICAO_address in SPARE_ADDRESSES,
            vehicle.altitude_type == GEOMETRIC,
        )
        if not vehicle.marked:
            # A real aircraft that hovers may well be exactly where we put it.
            return (spare and geometric) or any(_same_altitude(sent, vehicle) for sent in here)
        if here or spare or not merges:
            return True
        if not geometric or vehicle.emitter_type:
            return False  # Nothing of ours is written so.
        # Our feed, uploaded by a ground station, has other flags than an entry of the bridge's.
        return not (all_remembered and vehicle.flags & (SPEED | CLIMB | SQUAWK) == SPEED | CLIMB)


def _same_altitude(a: Vehicle, b: Vehicle) -> bool:
    return a.altitude_type == b.altitude_type and abs(a.altitude - b.altitude) <= _SAME_ALTITUDE_MM
