"""When advice starts, changes and ends. Only this part of guidance has a memory.

It keeps durations, never times, so a step of the clock cannot confuse it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from daaproc.alerting.guidance import choice
from daaproc.alerting.guidance.choice import Choice
from daaproc.alerting.guidance.danger import Verdicts, judge
from daaproc.alerting.guidance.intruders import CORRECTIVE, WARNING, vague_height_m
from daaproc.alerting.guidance.motion import Course, Manoeuvre, horizontal_duration_s
from daaproc.alerting.guidance.options import HOLD, RESUME, STANDING
from daaproc.alerting.guidance.outlook import Outlook
from daaproc.alerting.guidance.threats import Threats
from daaproc.alerting.picture import Picture
from daaproc.alerting.steps import Steps
from daaproc.arrays import Bools
from daaproc.config.guidance import GuidanceConfig
from daaproc.tracking.estimates import OUT_OF_VIEW

# What a manoeuvre for a doubtful conflict must gain, beyond its effort.
_START_COST = 0.03
# A standing manoeuvre gives way only to one that is better by this much, and at first by more.
_SWITCH_SHARE = 0.85
_SWITCH_COST = 0.05
_EARLY_SWITCH_COST = 0.3
_STEADY_S = 3.0
# Going back must be more than barely clear, or it would spend all the room that was won.
_RESUME_DANGER = 0.03
# The own response is measured over this long, and counts from this share of the limiting rate.
_RESPONSE_S = 0.9
_RESPONSE_SHARE = 0.6
# The standing manoeuvre is checked every cycle, and a better one sought about once a second.
_SEARCH_S = 0.9
_PARTICULAR = np.array([HOLD, STANDING, RESUME])

_Search = Callable[[], Steps[Choice]]


class Recommended(NamedTuple):
    """What to fly. An empty manoeuvre says to maintain the course."""

    manoeuvre: Manoeuvre
    keeps_well_clear: bool
    age_s: float
    threat_lost: bool = False
    waiting: bool = False  # for a conflict to become likely


@dataclass
class _Standing:
    manoeuvre: Manoeuvre
    resume: Course  # what the aircraft was flying before the advice
    earlier: Course
    since_earlier_s: float = 0.0
    under_way: Manoeuvre = field(default_factory=Manoeuvre)
    age_s: float = 0.0
    since_search_s: float = 0.0
    unclear_s: float = 0.0
    needless_s: float = 0.0
    threats: Threats = field(default_factory=Threats)


class Recommender:
    """Turns each cycle's outlook into one steady recommendation."""

    def __init__(self, limits: GuidanceConfig) -> None:
        self._limits = limits
        self._standing: _Standing | None = None
        self._step_s = 0.0
        self._maintained_s: float | None = None

    def at_rest(self, picture: Picture) -> bool:
        """Whether nothing alerts, nothing is lost and no manoeuvre stands."""
        if self._standing or picture.threat_lost:
            return False
        return max(picture.worst_level.tolist(), default=0) < CORRECTIVE

    def cannot_manoeuvre(self, picture: Picture) -> bool:
        """A cheap test, from the picture alone, that no manoeuvre stands and none can start."""
        if self.at_rest(picture):
            return True
        probable = _probable(picture, self._limits)
        if self._standing or probable is None or probable.any():
            return False
        return not vague_height_m(picture).any()

    def advance(self, step_s: float, own: Course | None, picture: Picture) -> Manoeuvre:
        """Let time pass. Returns the part of the advice that the aircraft is seen to be flying."""
        self._step_s = step_s
        standing = self._standing
        if standing is None:
            return Manoeuvre()
        standing.age_s += step_s
        standing.since_search_s += step_s
        standing.since_earlier_s += step_s
        standing.threats.advance(step_s, None if own is None else picture)
        if own is None:
            return Manoeuvre()
        if standing.since_earlier_s >= _RESPONSE_S:
            standing.under_way = self._seen_flying(standing, own)
            standing.earlier, standing.since_earlier_s = own, 0.0
        return standing.under_way

    def rest(self) -> None:
        """Note a cycle at rest."""
        self._maintained_s = None

    def recommend(self, outlook: Outlook) -> Steps[Recommended | None]:
        """This cycle's recommendation; None once the aircraft may go back to its own plan."""
        recommended = yield from self._on_what_is_tracked(outlook)
        picture = outlook.picture
        unseen = picture.flagged(OUT_OF_VIEW)[outlook.traffic.rows] & outlook.traffic.alerting
        missing = self._standing is not None and self._standing.threats.lost
        if not (picture.threat_lost or unseen.any() or missing):
            return recommended
        recommended = recommended or self._maintain(False)
        return recommended._replace(keeps_well_clear=False, threat_lost=True)

    def _on_what_is_tracked(self, outlook: Outlook) -> Steps[Recommended | None]:
        traffic, standing = outlook.traffic, self._standing
        manoeuvre = standing.manoeuvre if standing else Manoeuvre()
        resume = standing.resume if standing else outlook.own
        direct = resume.speed_mps < self._limits.hover_speed_mps
        given = yield from outlook.given(
            [Manoeuvre(), manoeuvre, Manoeuvre(int(not direct), *resume), Manoeuvre(climb_mps=0.0)]
        )
        threats = traffic.alerting
        if standing:
            standing.threats.add(outlook.picture, traffic.rows[threats])
            threats = standing.threats.among(traffic.ids)
        verdicts = yield from judge(outlook, *given, _PARTICULAR, _PARTICULAR, threats)
        may_reverse = standing is None or not self._on_its_way(standing)
        search = partial(choice.best, outlook, given, manoeuvre, threats, may_reverse=may_reverse)
        if standing is None:
            return (yield from self._start(outlook, verdicts, search))

        over = verdicts.clear[RESUME] and verdicts.danger[RESUME] < _RESUME_DANGER
        over = over and verdicts.clear[HOLD] and not standing.threats.awaited
        standing.needless_s = standing.needless_s + self._step_s if over else 0.0
        if standing.needless_s >= _STEADY_S:
            self._standing = None
            return self._maintain(True) if traffic.alerting.any() else None
        return (yield from self._review(standing, verdicts, search))

    def _start(self, outlook: Outlook, verdicts: Verdicts, search: _Search) -> Steps[Recommended]:
        """Once one is likely: a sure conflict gets a manoeuvre, a doubtful one if that pays."""
        traffic, clear = outlook.traffic, bool(verdicts.clear[HOLD])
        if not _likely(outlook):
            return self._maintain(clear)._replace(waiting=True)
        sure = (traffic.predicted & traffic.sharp).any()
        if not sure and (clear or verdicts.danger[HOLD] < _START_COST):
            return self._maintain(clear)
        best = yield from search()
        worth_it = sure or best.cost < verdicts.danger[HOLD] - _START_COST
        if best.manoeuvre == Manoeuvre() or not worth_it:
            return self._maintain(clear)
        self._maintained_s = None
        self._standing = _Standing(best.manoeuvre, outlook.own, outlook.own)
        self._standing.threats.add(outlook.picture, traffic.rows[traffic.alerting])
        self._standing.threats.passed_s = max(best.passed_s, float(verdicts.passed_s[HOLD]))
        return Recommended(best.manoeuvre, best.clear, 0.0)

    def _review(
        self, standing: _Standing, verdicts: Verdicts, search: _Search
    ) -> Steps[Recommended]:
        """Keep the standing manoeuvre unless it must go, or another is clearly better."""
        in_band = verdicts.clear_of_sharp[STANDING]
        standing.unclear_s = 0.0 if in_band else standing.unclear_s + self._step_s
        # The advice may or may not be flown.
        standing.threats.passed_s = float(verdicts.passed_s[[HOLD, STANDING]].max())
        advised = standing.manoeuvre
        forbidden = advised.climb_mps is not None and not verdicts.within_heights[STANDING]
        overdue = standing.unclear_s >= _STEADY_S
        to_beat = _SWITCH_SHARE * verdicts.danger[STANDING] - (
            _EARLY_SWITCH_COST if standing.age_s < _STEADY_S else _SWITCH_COST
        )
        if forbidden or ((overdue or to_beat > 0) and standing.since_search_s >= _SEARCH_S):
            standing.since_search_s = 0.0
            best = yield from search()
            better = forbidden or best.cost < to_beat or (overdue and best.clear_of_sharp)
            if better and best.manoeuvre != advised:
                standing.manoeuvre = best.manoeuvre
                standing.threats.passed_s = max(standing.threats.passed_s, best.passed_s)
                standing.age_s = standing.unclear_s = 0.0
                return Recommended(best.manoeuvre, best.clear, 0.0)
        return Recommended(advised, bool(verdicts.clear[STANDING]), standing.age_s)

    def _on_its_way(self, standing: _Standing) -> bool:
        """Whether the pilot may be about to begin a turn, which no prediction allows for yet."""
        unseen = standing.manoeuvre.turn != standing.under_way.turn
        return unseen and standing.age_s < self._limits.response_delay_s + 3 * _RESPONSE_S

    def _maintain(self, clear: bool) -> Recommended:
        held_s = self._maintained_s
        self._maintained_s = 0.0 if held_s is None else held_s + self._step_s
        return Recommended(Manoeuvre(), clear, self._maintained_s)

    def _seen_flying(self, standing: _Standing, own: Course) -> Manoeuvre:
        """Advice is not taken to be followed until the aircraft is seen to move towards it."""
        advised, limits = standing.manoeuvre, self._limits
        needed_s = _RESPONSE_SHARE * standing.since_earlier_s
        before_s, now_s = (
            horizontal_duration_s(course, advised, limits) for course in (standing.earlier, own)
        )
        seen = advised._replace(climb_mps=None) if before_s - now_s >= needed_s else Manoeuvre()
        if advised.climb_mps is not None:
            before, now = (math.fabs(advised.climb_mps - c[2]) for c in (standing.earlier, own))
            if before - now >= needed_s * limits.vertical_accel_mps2:
                seen = seen._replace(climb_mps=advised.climb_mps)
        return seen


def _likely(outlook: Outlook) -> bool:
    """Whether some conflict is probable enough to start a manoeuvre for."""
    traffic, probable = outlook.traffic, _probable(outlook.picture, outlook.limits)
    if probable is None:
        return True
    # A vague height spreads the probability thin, so there it cannot be waited for.
    unjudged = traffic.alerting & traffic.maybe_level[:, 0]
    return bool((probable[traffic.rows] | unjudged).any())


def _probable(picture: Picture, limits: GuidanceConfig) -> Bools | None:
    """The tracks whose probability calls for a manoeuvre; None if that is not waited for."""
    level, probability = picture.pilot_level, picture.probability
    if limits.start_on == "alert" or level is None or probability is None:
        return None
    enough = probability[:, CORRECTIVE - 1] >= limits.start_probability
    return np.asarray((level == WARNING) | ((level == CORRECTIVE) & enough))
