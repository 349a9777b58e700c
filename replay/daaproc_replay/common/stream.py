"""A stream of messages, as maps in order of time."""

from typing import Any

MessageMap = dict[str, Any]

# After this long with no input every track has ended and the status is failed: more reports would
# say nothing new.
IDLE_LIMIT_S = 60.0
#: The Unix time at which a simulation begins, unless something else dates it.
SIMULATED_START_S = 1_700_000_000.0
_IN_ORDER = ("ownship", "heartbeat", "discards", "proximity", "adsb", "track", "radar")
RANKS = {kind: rank for rank, kind in enumerate(_IN_ORDER)}


def message_order(message: MessageMap) -> tuple[float, int, str]:
    """By time; at one time the ownship comes first and scans last, as each scan ends a cycle."""
    name = message.get("address") or message.get("sensor") or ""
    return message["t"], RANKS[message["type"]], name
