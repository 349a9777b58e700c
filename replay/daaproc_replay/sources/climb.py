"""Whether an aircraft's climb rates have the sign of its change in altitude."""

import math

from daaproc.service.places import ALTITUDES
from daaproc_replay.common.stream import MessageMap

# Long enough that steps of 25 ft and GNSS noise do not swamp the change.
_WINDOW_S, _LONGEST_STEP_S = 4.0, 70.0
_LEAST_CHANGE_M = 3.0
_ENOUGH_WINDOWS = 8
_MOST_AIRCRAFT, _NAMES_SHOWN = 10_000, 5


class ClimbCheck:
    """Give it one aircraft's samples in order of time."""

    __slots__ = ("_last", "_sums", "_window", "_windows")

    def __init__(self) -> None:
        self._last: tuple[float, float, float] | None = None
        self._window = (0.0, 0.0, 0.0)  # seconds; metres by the rates; metres by the altitudes
        self._sums = (0.0, 0.0, 0.0)
        self._windows = 0

    def add(self, t_s: float, alt_m: float | None, up_mps: float | None) -> None:
        """Take a sample. One that lacks either value says nothing."""
        if alt_m is None or up_mps is None:
            return
        last, self._last = self._last, (t_s, alt_m, up_mps)
        if last and 0 < (step_s := t_s - last[0]) <= _LONGEST_STEP_S:
            span_s, claimed_m, moved_m = self._window
            claimed_m += step_s * (up_mps + last[2]) / 2
            self._window = (span_s + step_s, claimed_m, moved_m + alt_m - last[1])
            if self._window[0] >= _WINDOW_S:
                self._sums, self._window = self._products(), (0.0, 0.0, 0.0)
                self._windows += 1

    @property
    def is_reversed(self) -> bool:
        """Whether the rates are positive down: they mirror the altitudes, and not by chance."""
        claimed2, moved2, both = self._products()
        if min(claimed2, moved2) < _LEAST_CHANGE_M**2:
            return False
        if self._windows >= _ENOUGH_WINDOWS:
            return both < -0.7 * math.sqrt(claimed2 * moved2)
        # A few samples correlate by chance, so their sizes must agree as well.
        return claimed2 + 2 * both + moved2 < 0.2**2 * moved2

    def _products(self) -> tuple[float, float, float]:
        (claimed2, moved2, both), (_, claimed_m, moved_m) = self._sums, self._window
        return claimed2 + claimed_m**2, moved2 + moved_m**2, both + claimed_m * moved_m


class MessageClimbs:
    """The same check for each aircraft of a source of messages."""

    def __init__(self) -> None:
        self._checks: dict[str, ClimbCheck] = {}

    def add(self, message: MessageMap) -> None:
        """Take a message of any type."""
        velocity = message.get("vel_enu_mps")
        name = "the ownship" if message["type"] == "ownship" else message.get("address")
        if velocity and name and not message.get("no_track"):
            if name not in self._checks and len(self._checks) < _MOST_AIRCRAFT:
                self._checks[name] = ClimbCheck()
            if check := self._checks.get(name):
                alt_m = next((message[key] for key in ALTITUDES if key in message), None)
                check.add(message["t"], alt_m, velocity[2])

    def reversed_names(self) -> list[str]:
        """Those whose rates are positive down."""
        return [name for name, check in self._checks.items() if check.is_reversed]


def reversed_words(names: list[str]) -> str:
    """The finding, for a note."""
    more = f" and {len(names) - _NAMES_SHOWN} more" * (len(names) > _NAMES_SHOWN)
    listed = ", ".join(names[:_NAMES_SHOWN])
    return f"the climb rates of {listed}{more} are positive down, by the altitudes"
