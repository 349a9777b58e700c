"""From a daemon's topics to the board."""

import asyncio
import math
import time
from collections.abc import Callable
from typing import Any, Literal

from daaproc.client import AsyncSubscriber, StaleError
from daaproc.config import Config
from daaproc.display.board import Board

_MOST_LAG_S = 1.0


async def follow(config: Config, board: Board, progress: Callable[[], None] = lambda: None) -> None:
    """Post reports and guidance until cancelled, through any restarts of the daemon.

    `progress` is called before each wait for a report, so also while the daemon is silent.
    """
    # Two subscriptions, since guidance follows its report and must not wait for the next.
    await asyncio.gather(
        _follow(config, "report", board.post_report, board.patience_s, progress),
        _follow(config, "guidance", board.post_guidance, 2 * board.patience_s, lambda: None),
    )


async def _follow(
    config: Config,
    topic: Literal["report", "guidance"],
    post: Callable[[dict[str, Any], float], None],
    patience_s: float,
    progress: Callable[[], None],
) -> None:
    """A link that is too slow delivers steadily, but ever later.

    The two clocks need not agree: the lag is how much longer a map took than the quickest on this
    connection. Connecting anew throws the backlog away, and absorbs a step of either clock.
    """
    while True:
        quickest_s = math.inf
        async with AsyncSubscriber(config, topic=topic, stale_after_s=patience_s) as subscriber:
            while True:
                progress()
                try:
                    fields = await subscriber.receive_map()
                except StaleError:
                    break
                if not isinstance(t := fields.get("t"), int | float) or not math.isfinite(t):
                    continue
                took_s = time.monotonic() - t
                quickest_s = min(quickest_s, took_s)
                if took_s - quickest_s > _MOST_LAG_S:
                    break
                post(fields, took_s - quickest_s)
                await asyncio.sleep(0)  # receive_map does not yield while maps are waiting
