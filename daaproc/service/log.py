"""A log on standard error that is plain text, limited in rate, and never holds the daemon up."""

import contextlib
import logging
import os
import queue
import sys
import threading
import time
import traceback
from collections.abc import Iterator

from daaproc.text import printable

_BURST_LINES = 20
_LINES_PER_S = 1.0
_QUEUED_LINES = 200

# A line, and the exception whose trace follows it. None ends the log.
_Lines = queue.Queue[tuple[str, BaseException | None] | None]


class _Handler(logging.Handler):
    """Each kind of event has its own allowance, so that a noisy one cannot hide another."""

    def __init__(self, lines: _Lines) -> None:
        super().__init__()
        self._lines = lines
        self._allowances: dict[object, tuple[float, float, int]] = {}

    def emit(self, record: logging.LogRecord) -> None:
        now, kind = time.monotonic(), (record.pathname, record.lineno)
        allowance, then, left_out = self._allowances.get(kind, (_BURST_LINES, now, 0))
        allowance = min(allowance + (now - then) * _LINES_PER_S, _BURST_LINES)
        if allowance < 1 or self._lines.full():
            self._allowances[kind] = (allowance, now, left_out + 1)
            return
        self._allowances[kind] = (allowance - 1, now, 0)
        line = f"daaproc: {printable(record.getMessage())}"
        if left_out:
            line += f" ({left_out} more like this were left out)"
        self._lines.put_nowait((line, record.exc_info[1] if record.exc_info else None))


@contextlib.contextmanager
def logging_to_stderr() -> Iterator[None]:
    """Route the package's log through a thread: a pipe that nobody reads blocks only that."""
    lines: _Lines = queue.Queue(_QUEUED_LINES)

    def write() -> None:
        while (entry := lines.get()) is not None:
            line, error = entry
            if error:
                # Here, since a trace reads its lines from the source files.
                trace = "".join(traceback.format_exception(error))
                line = "\n".join([line, *map(printable, trace.splitlines())])
            with contextlib.suppress(OSError):
                os.write(sys.stderr.fileno(), f"{line}\n".encode(errors="backslashreplace"))

    writer = threading.Thread(target=write, name="log", daemon=True)
    writer.start()
    logger, handler = logging.getLogger("daaproc"), _Handler(lines)
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        with contextlib.suppress(queue.Full):
            lines.put_nowait(None)
        writer.join(0.5)
