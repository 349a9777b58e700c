"""Feeding a running daemon in real time, and hearing what it makes of it."""

import time
from collections.abc import Iterable, Iterator

from daaproc.client import Sender, StaleError, Subscriber
from daaproc.config import Config
from daaproc.errors import InputError
from daaproc_replay.common.stream import IDLE_LIMIT_S, MessageMap
from daaproc_replay.running.offline import Cycle

_PATIENCE_S = 5.0
_POLL_S = 0.01
_AFTER_LAST_S = 0.3


def run_live(
    config: Config, messages: Iterable[MessageMap], patience_s: float = _PATIENCE_S
) -> Iterator[Cycle]:
    """Send each message stamped with the present; give the reports with t on the source's clock."""
    patience_s += config.alerting.period_s
    with (
        Subscriber(
            config, with_guidance=True, newest_only=False, stale_after_s=patience_s
        ) as heard,
        Sender(config, wait_s=patience_s) as sender,
    ):
        try:
            heard.receive_map()
        except StaleError:
            raise InputError(
                f"no daemon is heard at {config.io.output}; start one with daaproc run"
            ) from None
        began_s, shift_s, last_s = time.time(), 0.0, None

        def listen_until(t_s: float) -> Iterator[Cycle]:
            while True:
                if (report := heard.poll_map()) is not None:
                    report["t"] = round(report["t"] - shift_s, 6)
                    guidance = heard.guidance_map
                    # Guidance follows its report, so the newest may predate our first message.
                    yield Cycle(report, guidance if guidance and guidance["t"] > began_s else None)
                elif heard.stale:
                    raise InputError(f"the daemon at {config.io.output} has stopped reporting")
                elif (left_s := t_s + shift_s - time.time()) > 0:
                    time.sleep(min(left_s, _POLL_S))
                else:
                    return

        for message in messages:
            if last_s is not None and message["t"] != last_s:
                yield from listen_until(min(message["t"], last_s + IDLE_LIMIT_S))
            if last_s is None or message["t"] - last_s > IDLE_LIMIT_S:
                shift_s = time.time() - message["t"]
            last_s = message["t"]
            if not sender.send(message | {"t": message["t"] + shift_s}):
                raise InputError(f"the daemon takes no messages at {config.io.input}")
        if last_s is not None:
            yield from listen_until(max(last_s, time.time() - shift_s) + _AFTER_LAST_S)


def paced(cycles: Iterable[Cycle], speed: float) -> Iterator[Cycle]:
    """The cycles at that multiple of real time. A gap in them is not waited out."""
    due_s, last_s = time.monotonic(), None
    for cycle in cycles:
        step_s = 0.0 if last_s is None else cycle.report["t"] - last_s
        last_s = cycle.report["t"]
        due_s += step_s / speed if 0 < step_s <= IDLE_LIMIT_S else 0.0
        time.sleep(max(due_s - time.monotonic(), 0.0))
        yield cycle
