"""Aircraft that one receiver hears and cannot place. No alert can be given for them."""

from collections.abc import Container
from typing import Any

from daaproc.config.cooperative import AdsbConfig
from daaproc.messages import Proximity

MAX_UNLOCATED = 32
_KEPT_S = 5.0
# Without an address, a report this like an earlier one is taken for the same aircraft's.
_SAME_HEIGHT_M = 45.0
_SAME_RANGE_SHARE = 0.3


class Unlocated:
    """The newest report of each. When there are too many, the least threatening goes."""

    def __init__(self, config: AdsbConfig) -> None:
        self._config = config
        self._heard: list[tuple[float, Proximity]] = []

    def add(self, message: Proximity, t_s: float) -> None:
        """Keep a report measured at that time."""
        heard = [entry for entry in self._heard if t_s - entry[0] <= _KEPT_S]
        for place, (old_t_s, old) in enumerate(heard):
            if message.address is None:
                # Two at one time are two aircraft, and an alarm is not ended by a guess.
                same = old_t_s < t_s and _alike(old, message) and (message.alarm or not old.alarm)
            else:
                same = old.address == message.address
            if same:
                if t_s >= old_t_s:
                    heard[place] = (t_s, message)
                break
        else:
            heard.append((t_s, message))
        heard.sort(key=lambda entry: self._urgency(entry[1]))
        self._heard = heard[:MAX_UNLOCATED]

    def current(self, t_s: float, located: Container[str | None]) -> list[tuple[float, Proximity]]:
        """Age and report of each, the most threatening first, without those `located`."""
        if not self._heard:
            return []
        self._heard = [entry for entry in self._heard if t_s - entry[0] <= _KEPT_S]
        return [
            (max(t_s - heard_t_s, 0.0), message)
            for heard_t_s, message in self._heard
            if message.address is None or message.address not in located
        ]

    def may_threaten(self, message: Proximity) -> bool:
        """What is unknown counts as near."""
        if message.alarm or message.range_m is None:
            return True
        near_in_height = abs(message.rel_height_m or 0.0) <= self._config.unlocated_height_m
        return near_in_height and message.range_m <= self._config.unlocated_range_m

    def _urgency(self, message: Proximity) -> tuple[bool, bool, float]:
        return not message.alarm, not self.may_threaten(message), message.range_m or 0.0


def as_map(age_s: float, message: Proximity, *, no_track: bool) -> dict[str, Any]:
    """An entry of the report's `unlocated`."""
    return {
        "sensor": message.sensor,
        "address": message.address,
        "range_m": message.range_m,
        "rel_height_m": message.rel_height_m,
        "alarm": bool(message.alarm),
        "age_s": age_s,
        "no_track": no_track or bool(message.no_track),
    }


def shortfall(threats: list[Proximity]) -> str:
    """In words, which are recorded and passed on, and so never say who or where."""
    who = "an aircraft" if len(threats) == 1 else f"{len(threats)} aircraft"
    why = "and gives an alarm" if threats[0].alarm else "and that may be near"
    return f"{threats[0].sensor} hears {who} that it cannot place, {why}"


def _alike(old: Proximity, new: Proximity) -> bool:
    if old.address is not None:
        return False
    range_slack_m = _SAME_RANGE_SHARE * (old.range_m or 0.0)
    return _within(old.rel_height_m, new.rel_height_m, _SAME_HEIGHT_M) and _within(
        old.range_m, new.range_m, range_slack_m
    )


def _within(a: float | None, b: float | None, slack: float) -> bool:
    return a is b if a is None or b is None else abs(a - b) <= slack
