"""One case's risk ratios and manoeuvres."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from daaproc.arrays import Bools
from daaproc_replay.campaign import intervals
from daaproc_replay.campaign.intervals import Estimate
from daaproc_replay.campaign.record import Outcome
from daaproc_replay.campaign.sample import Sample

EVENTS = {"nmac": "nmac_s", "loss_of_well_clear": "loss_s"}
# A threat is as good as unseen if its track leaves less than this, after the response delay.
_TOO_LATE_S = 5.0


class Events(Sample):
    """What happened in each flight: `before` is without guidance, and `after` is with it."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        super().__init__(outcomes)
        self.manoeuvred = _known([o.first_advice_s for o in outcomes])
        self.before, self.after = (
            {
                event: _known([getattr(getattr(o, loop), time) for o in outcomes])
                for event, time in EVENTS.items()
            }
            for loop in ("open_loop", "closed_loop")
        )
        self.needed = self.before["loss_of_well_clear"]

    def share(self, event: Bools, among: Bools) -> Estimate:
        """The event's probability among those."""
        return intervals.share(self.weight, event, among, self._design())

    def ratio(self, event: Bools, base: Bools, possible: Bools) -> Estimate:
        """The event's probability over that of the base."""
        return intervals.ratio(self.weight, event, base, possible, self._design())

    def risk_ratio(self, event: str) -> Estimate:
        """With guidance over without."""
        before = self.before[event]
        return self.ratio(self.after[event], before, before | self.manoeuvred)

    def _design(self) -> intervals.Variance | None:
        return self.variance if self.stratified else None


def key_figures(outcomes: Sequence[Outcome]) -> dict[str, Estimate]:
    """The three that must converge."""
    events = Events(outcomes)
    needless = events.share(events.manoeuvred, ~events.needed)
    return {event: events.risk_ratio(event) for event in EVENTS} | {"needless_manoeuvres": needless}


def headline(outcomes: Sequence[Outcome], delay_s: float) -> dict[str, Any]:
    """Each ratio with its parts, and the manoeuvres."""
    events = Events(outcomes)
    risks = {event: _risk(outcomes, events, event, delay_s) for event in EVENTS}
    return risks | {"manoeuvres": _manoeuvres(outcomes, events)}


def _known(values: Sequence[float | None]) -> Bools:
    return np.array([value is not None for value in values], dtype=bool)


def _risk(
    outcomes: Sequence[Outcome], events: Events, event: str, delay_s: float
) -> dict[str, Estimate]:
    before, after = events.before[event], events.after[event]
    after_s = np.array([getattr(o.closed_loop, EVENTS[event]) for o in outcomes], dtype=float)
    tracked_s = np.array([o.first_track_s for o in outcomes], dtype=float)
    unseen = before & after & ~(tracked_s + delay_s + _TOO_LATE_S <= after_s)
    return {
        "risk_ratio": events.risk_ratio(event),
        "unresolved": events.share(after, before),
        "unseen": events.share(unseen, before),
        "induced": events.ratio(after & ~before, before, ~before & events.manoeuvred),
        "open_loop": events.ratio(before, np.ones_like(before), before),
    }


def _manoeuvres(outcomes: Sequence[Outcome], events: Events) -> dict[str, Any]:
    flew, needed = events.manoeuvred, events.needed
    changes, reversals, deviation_m, near, whole = np.array(
        [(o.changes, o.reversals, o.deviation_m, o.may_alert, o.whole) for o in outcomes], float
    ).T
    to_the_end = flew & (whole > 0)
    weight = events.weight[to_the_end]
    return {
        "all": events.share(flew, np.ones_like(flew)),
        "when_needed": events.share(flew, needed),
        "when_not_needed": events.share(flew, ~needed),
        "nuisance": events.share(flew, near == 0),
        "reversed": intervals.share(events.weight, reversals > 0, to_the_end),
        "mean_changes": intervals.mean(weight, changes[to_the_end]),
        "mean_deviation_m": intervals.mean(weight, deviation_m[to_the_end]),
    }
