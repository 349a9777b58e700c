"""Running a campaign in rounds: fly what is not yet in the journal, look, and choose again."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from daaproc_replay.campaign.allocation import Rates, allocate
from daaproc_replay.campaign.journal import Journal
from daaproc_replay.campaign.plan import Plan
from daaproc_replay.campaign.record import Outcome
from daaproc_replay.campaign.risks import key_figures
from daaproc_replay.campaign.stopping import PILOT, Forecast, Precision, looks
from daaproc_replay.campaign.workers import Batch, Workers

_BATCH = 2


class Standing(NamedTuple):
    """How far a campaign has come. An encounter counts once for each case."""

    done: int
    flown: int  # of those, in this run
    total: int | None  # with a precision it is a forecast, and at first there is none
    shortfall: float | None  # at the last look


def run_campaign(
    plan: Plan,
    encounters: int,
    workers: Workers,
    journal: Journal | None = None,
    precision: Precision | None = None,
    on_progress: Callable[[Standing], None] = lambda standing: None,
) -> list[list[Outcome]]:
    """Each case's outcomes, in order of index. With a precision, `encounters` is the most."""
    names = [plan.fingerprint(case) for case in range(len(plan.cases))]
    cases = [names.index(name) for name in dict.fromkeys(names)]  # equal ones are flown once
    known = dict(journal.outcomes) if journal else {}
    resumed = sum(name in names and index < encounters for name, index in known)
    forecast, shortfall, flown = Forecast(), None, 0
    rates: Rates = {}

    def first(count: int) -> list[list[Outcome]]:
        return [[known[name, index] for index in range(count)] for name in names]

    def tell() -> None:
        size = forecast.end(encounters) if precision else encounters
        on_progress(Standing(resumed + flown, flown, size and size * len(cases), shortfall))

    for start, end in _rounds(encounters, every_look=precision is not None):
        if plan.sampling == "stratified" and _is_doubling(start):
            rates = allocate(first(start)[0])
        wanted = {
            index: tuple(case for case in cases if (names[case], index) not in known)
            for index in range(start, end)
        }
        tell()
        for case, outcome in workers(_batches(wanted, rates)):
            known[names[case], outcome.index] = outcome
            if journal:
                journal.add(names[case], outcome)
            flown += 1
            tell()
        if precision:
            shortfall = max(precision.shortfall(key_figures(each).values()) for each in first(end))
            if end < encounters and forecast.enough(end, shortfall):
                return first(end)
    return first(encounters)


def _rounds(encounters: int, *, every_look: bool) -> Iterator[tuple[int, int]]:
    start = 0
    for end in looks():
        if start < encounters and (every_look or _is_doubling(end)):
            yield start, min(end, encounters)
            start = end
        if start >= encounters:
            return


def _is_doubling(size: int) -> bool:
    """The rates change only at these, so an encounter is the same with or without a precision."""
    return size % PILOT == 0 and (size // PILOT).bit_count() == 1


def _batches(wanted: dict[int, tuple[int, ...]], rates: Rates) -> list[Batch]:
    flights = [(index, cases) for index, cases in wanted.items() if cases]
    return [Batch(flights[i : i + _BATCH], rates) for i in range(0, len(flights), _BATCH)]
