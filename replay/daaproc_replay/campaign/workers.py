"""Where batches of encounters are flown: in this process, in local processes, or on Dask."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, wait
from functools import partial
from itertools import islice
from typing import NamedTuple

from daaproc.errors import InputError, import_extra
from daaproc_replay.campaign.allocation import Rates
from daaproc_replay.campaign.outcome import outcomes_of
from daaproc_replay.campaign.plan import Plan, code_digest
from daaproc_replay.campaign.record import Outcome
from daaproc_replay.common.jobs import process_pool

_CONNECT_S = 10
_DASK_IN_FLIGHT = 2000
_worker_plan: list[Plan] = []


class Batch(NamedTuple):
    """The unit of work."""

    flights: list[tuple[int, tuple[int, ...]]]  # an index, and the cases to fly it in
    rates: Rates


Flown = tuple[int, Outcome]  # with its case
#: Gives the outcomes in any order.
Workers = Callable[[list[Batch]], Iterator[Flown]]


def fly_batch(plan: Plan, batch: Batch) -> list[Flown]:
    """Refused by a worker whose code is not that of the campaign."""
    if plan.code != code_digest():
        raise InputError("a worker has other code than this; install one daaproc on every machine")
    return [
        pair
        for index, cases in batch.flights
        for pair in zip(cases, outcomes_of(plan, cases, index, batch.rates), strict=True)
    ]


@contextlib.contextmanager
def local_workers(plan: Plan, count: int) -> Iterator[Workers]:
    """That many processes; one is this process itself."""
    with process_pool(count, partial(_keep, plan)) as pool:

        def run(batches: list[Batch]) -> Iterator[Flown]:
            if min(count, len(batches)) <= 1:
                for batch in batches:
                    yield from fly_batch(plan, batch)
                return
            waiting = iter(batches)
            running = {pool.submit(_fly_here, batch) for batch in islice(waiting, 2 * count)}
            while running:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                running |= {pool.submit(_fly_here, batch) for batch in islice(waiting, len(done))}
                for future in done:
                    yield from future.result()

        yield run


@contextlib.contextmanager
def dask_workers(plan: Plan, address: str, tell: Callable[[str], None]) -> Iterator[Workers]:
    """The workers of a running Dask scheduler. It flies again whatever a lost worker had."""
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}); "
            "start one with: dask scheduler"
        ) from None
    with client:
        # A task, not scattered data: the scheduler can then rebuild it when a worker dies.
        shared = client.submit(_same, plan, pure=False)

        def run(batches: list[Batch]) -> Iterator[Flown]:
            waiting = iter(batches)

            def submit(count: int) -> Iterable[object]:
                return [
                    client.submit(_fly_unpacked, shared, *batch, pure=False)
                    for batch in islice(waiting, count)
                ]

            try:
                if batches and not client.nthreads():
                    tell(
                        f"waiting for a worker; start one with: dask worker {address} --nthreads 1"
                    )
                running = distributed.as_completed(submit(_DASK_IN_FLIGHT), loop=client.loop)
                for future in running:
                    yield from future.result()
                    running.update(submit(1))
            except InputError:
                raise
            except Exception as error:
                raise InputError(
                    f"--scheduler {address}: the cluster failed ({type(error).__name__}: {error}); "
                    "check that it is running, with this version of daaproc on every worker"
                ) from None

        yield run


def _keep(plan: Plan) -> None:
    _worker_plan.append(plan)


def _fly_here(batch: Batch) -> list[Flown]:
    return fly_batch(_worker_plan[0], batch)


def _fly_unpacked(
    plan: Plan, flights: list[tuple[int, tuple[int, ...]]], rates: Rates
) -> list[Flown]:
    return fly_batch(plan, Batch(flights, rates))


def _same(plan: Plan) -> Plan:
    return plan
