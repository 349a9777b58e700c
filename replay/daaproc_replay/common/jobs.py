"""Running a study's independent jobs, in this process or in a pool of them."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from operator import call
from typing import Any

from daaproc.errors import InputError
from daaproc_replay.common.progress import Progress

Job = Callable[[], Any]
#: Takes words for what the jobs are, and gives their results in their order.
Runner = Callable[[str, Sequence[Job]], Iterable[Any]]


def in_turn(_what: str, jobs: Sequence[Job]) -> Iterator[Any]:
    """The simplest Runner."""
    return map(call, jobs)


@contextlib.contextmanager
def pooled(workers: int | None, progress: Progress) -> Iterator[Runner]:
    """A Runner on that many processes, or on one a core. A single one is this process itself."""
    count = workers or usable_cores()
    with process_pool(count) as pool:

        def run(what: str, jobs: Sequence[Job]) -> Iterator[Any]:
            results = pool.map(call, jobs) if min(count, len(jobs)) > 1 else map(call, jobs)
            for done, result in enumerate(results, start=1):
                progress.show(what, done / len(jobs))
                yield result

        yield run


def usable_cores() -> int:
    """Those that this process may run on, which in a container are not all the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def process_pool(count: int, prepare: Job | None = None) -> Iterator[ProcessPoolExecutor]:
    """Workers that each call `prepare` first, and that never outlive this process."""
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(count, context, _start_worker, (prepare,))
    try:
        yield pool
    except BrokenProcessPool:
        raise InputError(
            "a worker process died, perhaps for lack of memory; run again with fewer --workers"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(prepare: Job | None) -> None:
    # Ctrl-C reaches the workers too. They end at once, with no traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if prepare:
        prepare()


def _end_with_parent() -> None:
    """A pool's workers would wait for ever if the study were killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
