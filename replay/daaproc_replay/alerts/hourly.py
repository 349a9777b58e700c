"""Alerts per flight hour in real traffic, with one ownship or with each aircraft in turn."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from scipy import special

from daaproc.errors import InputError
from daaproc.messages import ALERT_LEVELS
from daaproc_replay.common.jobs import Runner
from daaproc_replay.common.progress import Progress, Unheard
from daaproc_replay.scoring.encounter import LEVELS, label
from daaproc_replay.scoring.scorer import Scorer
from daaproc_replay.scoring.session import Session
from daaproc_replay.scoring.words import Fields
from daaproc_replay.sources.options import Options
from daaproc_replay.sources.ownship import NoOwnshipError

RULES = ("pilot_alert", "alert")
_HOUR_S = 3600.0
_REPORT_EVERY_S = 1.0
_TAIL = 0.025
_MOST_LISTED = 1000


@dataclass(frozen=True)
class Traffic:
    """The sources, and how to read them."""

    names: Sequence[str]
    options: Options
    config_path: Path | None
    profile: str | None

    def session(self, progress: Progress, options: Options) -> Session:
        """A replay of them."""
        return Session(
            self.names,
            options,
            progress,
            config_path=self.config_path,
            profile=self.profile,
            least_period_s=_REPORT_EVERY_S,
        )


@dataclass(frozen=True)
class Warned:
    """An encounter that drew a warning of either rule."""

    ownship: str | None
    intruder: str
    t: float
    pilot_alert: str
    due: bool | None  # None where the truth is not known
    horizontal_m: float | None
    vertical_m: float | None


@dataclass(frozen=True)
class Rate:
    """Of one rule, at one level or above."""

    rule: str
    level: str
    encounters: int
    per_hour: float
    low: float  # the exact Poisson interval, at 95 %
    high: float
    raised: int  # each time that a track reached the level
    not_due: int | None  # the encounters whose truth never warranted it; None with no truth


@dataclass(frozen=True)
class Hourly:
    """The result. `hours` leaves out the time in which the status was failed."""

    profile: str
    simulated_sensors: list[str] | None
    ownships: int
    hours: float
    degraded_hours: float
    failed_hours: float
    encounters: int
    rates: list[Rate]
    warnings: list[Warned]
    left_out: dict[str, str]  # the aircraft that could not be the ownship, and why


@dataclass
class _Tally:
    """Of one ownship. Counts are by (what, rule, level)."""

    profile: str
    sensors: list[str] | None
    has_truth: bool
    encounters: int = 0
    status_s: Counter[str] = field(default_factory=Counter)
    counts: Counter[tuple[str, str, str]] = field(default_factory=Counter)
    warnings: list[Warned] = field(default_factory=list)


def study_hourly(
    traffic: Traffic, ownships: Sequence[str], progress: Progress, run: Runner
) -> Hourly:
    """With no `ownships`: the one that the sources have, or else each of their aircraft."""
    names = _ownships(traffic, ownships, progress)
    # A single replay runs in this process, and can show how far it is.
    jobs = [partial(_tally, traffic, name, len(names) == 1) for name in names]
    results = dict(zip(names, run("replaying", jobs), strict=True))
    left_out = {str(name): found for name, found in results.items() if isinstance(found, str)}
    tallies = [found for found in results.values() if isinstance(found, _Tally)]
    if left_out and (ownships or not tallies):
        raise InputError(next(iter(left_out.values())))
    status_s = sum((one.status_s for one in tallies), Counter[str]())
    if not (hours := (status_s["ok"] + status_s["degraded"]) / _HOUR_S):
        raise InputError("the status was failed throughout; daaproc replay says why")
    counts = sum((one.counts for one in tallies), Counter[tuple[str, str, str]]())
    has_truth = all(one.has_truth for one in tallies)
    return Hourly(
        profile=tallies[0].profile,
        simulated_sensors=tallies[0].sensors,
        ownships=len(tallies),
        hours=hours,
        degraded_hours=status_s["degraded"] / _HOUR_S,
        failed_hours=status_s["failed"] / _HOUR_S,
        encounters=sum(one.encounters for one in tallies),
        rates=[
            Rate(
                rule,
                level,
                counts["encounters", rule, level],
                *per_hour(counts["encounters", rule, level], hours),
                raised=counts["raised", rule, level],
                not_due=counts["not due", rule, level] if has_truth else None,
            )
            for rule in RULES
            for level in reversed(LEVELS)
        ],
        warnings=[warned for one in tallies for warned in one.warnings][:_MOST_LISTED],
        left_out=left_out,
    )


def per_hour(count: int, hours: float) -> tuple[float, float, float]:
    """The rate, and Garwood's interval for a Poisson count."""
    low = special.gammaincinv(count, _TAIL) if count else 0.0
    high = special.gammaincinv(count + 1, 1 - _TAIL)
    return count / hours, float(low) / hours, float(high) / hours


def _ownships(traffic: Traffic, given: Sequence[str], progress: Progress) -> Sequence[str | None]:
    """The sources are read once here, so that their notes and damage are told once."""
    try:
        options = replace(traffic.options, ownship=given[0] if given else None)
        with traffic.session(progress, options) as session:
            session.read()
    except NoOwnshipError as error:
        if given or not error.candidates:
            raise
        return error.candidates
    return given or [None]


def _tally(traffic: Traffic, ownship: str | None, shown: bool) -> _Tally | str:
    """Or why that aircraft cannot be the ownship."""
    progress = Unheard(enabled=shown)
    options = replace(traffic.options, ownship=ownship)
    try:
        with traffic.session(progress, options) as session:
            scorer = session.read()
            if scorer.has_truth or ownship is None:
                return _replay(session, scorer, ownship)
            options = _while_present(session, options)
        with traffic.session(progress, options) as session:
            return _replay(session, session.read(), ownship)
    except InputError as error:
        return str(error)


def _while_present(session: Session, options: Options) -> Options:
    """A capture goes on long before and after any one of its aircraft is heard."""
    times_s = [message["t"] for message in session.messages() if message["type"] == "ownship"]
    if not times_s:
        raise InputError(f"--ownship {options.ownship}: it has no position in that time")
    return replace(options, start=f"{times_s[0] - 1e-3:.3f}", end=f"{times_s[-1] + 1e-3:.3f}")


def _replay(session: Session, scorer: Scorer, ownship: str | None) -> _Tally:
    sensors = session.simulated.sensors if session.simulated else None
    tally = _Tally(session.config.alerting.profile, sensors, scorer.has_truth)
    before: set[tuple[int, str, str]] = set()
    for report, _ in session.cycles():
        now: set[tuple[int, str, str]] = {
            (track["id"], rule, level)
            for track in report["tracks"]
            for rule in RULES
            for level in LEVELS[: ALERT_LEVELS.index(track[rule])]
        }
        tally.counts.update(("raised", rule, level) for _, rule, level in now - before)
        before = now
    for flight in scorer.flights:
        tally.status_s.update(flight.status_s)
    for encounter in scorer.encounters():
        _count(tally, ownship, encounter)
    return tally


def _count(tally: _Tally, ownship: str | None, encounter: Fields) -> None:
    tally.encounters += 1
    for rule in RULES:
        for level in LEVELS[: ALERT_LEVELS.index(encounter[rule])]:
            tally.counts["encounters", rule, level] += 1
            known = encounter["kind"] != "track"
            tally.counts["not due", rule, level] += known and encounter[level]["due_t"] is None
    if encounter["alert"] == "warning" and len(tally.warnings) < _MOST_LISTED:
        warning, closest = encounter["warning"], encounter["closest"]
        due = None if encounter["kind"] == "track" else warning["due_t"] is not None
        tally.warnings.append(
            Warned(
                ownship,
                label(encounter),
                warning["first_t"],
                encounter["pilot_alert"],
                due,
                closest["horizontal_m"],
                closest["vertical_m"],
            )
        )
