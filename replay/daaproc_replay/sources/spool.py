"""Sorting more messages than fit in memory."""

from collections.abc import Iterator
from typing import Any

import msgpack

from daaproc_replay.common.scratch import scratch_database
from daaproc_replay.common.stream import RANKS, MessageMap, message_order

STRAY_GAP_S = 3600.0


class MessageSpool:
    """The valid messages of all sources, to be read in order of time."""

    def __init__(self) -> None:
        self._database = scratch_database(
            "CREATE TABLE messages (t REAL, rank, name TEXT, source, place TEXT, packed);"
            "CREATE INDEX in_order ON messages (t, rank, name);"
        )

    def add(self, message: MessageMap, source: int, place: str) -> None:
        """Keep one message, with where it came from."""
        row = (*message_order(message), source, place, msgpack.packb(message))
        self._database.execute("INSERT INTO messages VALUES (?, ?, ?, ?, ?, ?)", row)

    def drop_strays(self, source: int) -> list[str]:
        """Remove messages an hour or more from all others of their source; return their places."""
        strays = self._database.execute(
            "SELECT id, place FROM (SELECT rowid AS id, place, t - lag(t) OVER w AS before,"
            " lead(t) OVER w - t AS after FROM messages WHERE source = ? WINDOW w AS (ORDER BY t))"
            " WHERE coalesce(before, 1e99) > ? AND coalesce(after, 1e99) > ? LIMIT 1000",
            (source, STRAY_GAP_S, STRAY_GAP_S),
        ).fetchall()
        if len(strays) == self._one("SELECT count(*) FROM messages WHERE source = ?", source)[0]:
            return []
        self._database.executemany("DELETE FROM messages WHERE rowid = ?", [s[:1] for s in strays])
        return [place for _, place in strays]

    def span_s(self, source: int) -> tuple[float, float]:
        """The first and last time of one source."""
        first, last = self._one("SELECT min(t), max(t) FROM messages WHERE source = ?", source)
        return first, last

    def has(self, kind: str) -> bool:
        """Whether any message is of that type."""
        return bool(
            self._one("SELECT EXISTS (SELECT 1 FROM messages WHERE rank = ?)", RANKS[kind])[0]
        )

    def read(
        self, start_s: float = -1e99, end_s: float = 1e99, *, kind: str | None = None
    ) -> Iterator[MessageMap]:
        """The messages of a time window, of every type or of one."""
        rows = self._database.execute(
            "SELECT packed FROM messages WHERE t BETWEEN ? AND ? AND rank = coalesce(?, rank)"
            " ORDER BY t, rank, name, rowid",
            (start_s, end_s, RANKS.get(kind or "")),
        )
        return (msgpack.unpackb(packed) for (packed,) in rows)

    def close(self) -> None:
        """Free the disk space."""
        self._database.close()

    def _one(self, query: str, *values: object) -> Any:
        return self._database.execute(query, values).fetchone()
