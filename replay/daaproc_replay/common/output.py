"""Files that a replay writes."""

import contextlib
import gzip
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

from daaproc.errors import InputError


@contextlib.contextmanager
def replacing(path: Path, inputs: Sequence[Path]) -> Iterator[IO[str]]:
    """A text file that takes the path's place only when it is whole. A name in .gz is packed."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; name a file")
    recordings = (file for one in inputs if one.is_dir() for file in one.glob("*.mcap*"))
    if path.exists() and any(one.exists() and path.samefile(one) for one in (*inputs, *recordings)):
        raise InputError(f"{path}: this is one of the inputs; write to another file")
    if path.exists() and not path.is_file():
        with path.open("w", encoding="utf-8") as device:
            yield device
        return
    target = path.resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        partial.touch()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    try:
        opener = gzip.open if path.suffix.lower() == ".gz" else open
        with opener(partial, "wt", encoding="utf-8", errors="backslashreplace") as file:
            yield file
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
