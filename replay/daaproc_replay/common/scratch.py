"""Keeping more than fits in memory, in a temporary database that vanishes when it is closed."""

import contextlib
import sqlite3
from collections.abc import Iterator

from daaproc.errors import InputError


def scratch_database(schema: str) -> sqlite3.Connection:
    """A private database on disk, with a small and fixed cache."""
    database = sqlite3.connect("")
    database.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -1000;" + schema)
    return database


@contextlib.contextmanager
def scratch_errors() -> Iterator[None]:
    """Turn a full or missing temporary folder into advice."""
    try:
        yield
    except sqlite3.OperationalError as error:
        raise InputError(
            f"cannot sort the sources on disk ({error}); set TMPDIR to a folder with room"
        ) from None
