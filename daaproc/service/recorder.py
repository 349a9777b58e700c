"""The daemon's side of the flight recorder.

The files are written by a child process (scribe.py). A thread would compete for the interpreter
with every cycle; a process cannot, and it finishes the file even if the daemon is killed.
"""

import contextlib
import errno
import fcntl
import importlib.metadata
import math
import os
import subprocess
import sys
import time
import uuid
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Literal

import msgpack

from daaproc.config import Config
from daaproc.errors import InputError

Kind = Literal[
    "submit", "refuse", "report", "begin_advice", "advise", "shift_clock", "/report", "/guidance"
]

_MAX_BACKLOG_BYTES = 8 << 20
_PIPE_BYTES = 1 << 20
_FLUSH_S = 0.25
_FLUSH_AFTER_REPORT_S = 0.05
_FLUSH_BYTES = _PIPE_BYTES // 4
_SLOW_S = 3.0
_RESTART_S = 2.0
_CLOSE_S = 3.0
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EIO)


class Recorder:
    """Takes numbered records and never waits for the disk. With no directory it does nothing."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._on = config.recorder.directory is not None
        self._packer = msgpack.Packer()
        self._backlog = bytearray()
        self._number = 0
        self._scribe: subprocess.Popen[bytes] | None = None
        self._next_scribe: Future[subprocess.Popen[bytes] | None] | None = None
        self._flushed_at = self._heard_at = self._started_at = time.monotonic()
        self._overflowed_at = -math.inf
        self._fault = ""
        self._handled = self._stored = self._stored_earlier = 0

    @property
    def lost(self) -> int:
        """Records that did not reach the disk, among those that the scribe has got past."""
        return self._handled - self._stored - self._stored_earlier

    @property
    def trouble(self) -> str:
        """Why recording is not keeping up, or nothing."""
        silent_s = self._flushed_at - self._heard_at
        if self._fault:
            return self._fault
        if silent_s > _SLOW_S or self._flushed_at - self._overflowed_at < _SLOW_S:
            return "the disk is too slow"
        return ""

    def open(self, counter_names: list[str]) -> None:
        """Start the scribe. A mistaken path is an error; a failing disk only degrades."""
        settings = self._config.recorder
        if settings.directory is None:
            return
        from daaproc.service.schemas import topic_schemas

        directory = Path(settings.directory).expanduser()
        _prepare(directory)
        self._opening: bytes = self._packer.pack(
            {
                "settings": settings.model_dump() | {"directory": str(directory)},
                "schemas": topic_schemas(self._config, counter_names),
                "metadata": {
                    "run": uuid.uuid4().hex,
                    "version": importlib.metadata.version("daaproc"),
                    "config": self._config.model_dump_json(by_alias=True),
                },
            }
        )
        self._take_on(_new_scribe())

    def add(self, kind: Kind, now_s: float, payload: object) -> None:
        """Queue one record. A lost one leaves a hole in the numbers, which the reader reports."""
        if not self._on:
            return
        if len(self._backlog) < _MAX_BACKLOG_BYTES:
            self._backlog += self._packer.pack((self._number, kind, now_s, payload))
        else:
            self._overflowed_at = time.monotonic()
        self._number += 1

    def flush_if_due(self, after_report: bool) -> None:
        """A flush wakes the scribe, which then wants a core: best just after a report, if rare."""
        due_s = _FLUSH_AFTER_REPORT_S if after_report else _FLUSH_S
        if len(self._backlog) > _FLUSH_BYTES or time.monotonic() - self._flushed_at > due_s:
            self.flush()

    def flush(self) -> None:
        """Hand the scribe as much as its pipe will take, and hear how it is doing."""
        if not self._on:
            return
        self._flushed_at = time.monotonic()
        if self._scribe and self._scribe.poll() is None:
            self._write()
            self._listen()
            return
        self._fault = "its process stopped, and is being restarted"
        if self._next_scribe:
            if self._next_scribe.done():
                self._take_on(self._next_scribe.result())
        elif self._flushed_at - self._started_at > _RESTART_S:
            self._stop_scribe()
            # Starting a process waits for the disk, which may be why the last one stopped.
            starter = ThreadPoolExecutor(1, "scribe")
            self._next_scribe = starter.submit(_new_scribe)
            starter.shutdown(wait=False)

    def close(self) -> None:
        """Give the scribe a few seconds to write the rest."""
        if self._next_scribe:
            self._take_on(self._next_scribe.result())
        deadline = time.monotonic() + _CLOSE_S
        while self._backlog and self._scribe and self._scribe.poll() is None:
            self._write()
            if time.monotonic() > deadline:
                break
            time.sleep(0.001)
        self._stop_scribe()

    def _take_on(self, scribe: subprocess.Popen[bytes] | None) -> None:
        self._scribe, self._next_scribe = scribe, None
        self._started_at = self._heard_at = time.monotonic()
        self._backlog = bytearray(self._opening)
        self._stored_earlier += self._stored
        self._stored = 0
        if self._scribe is None:
            return
        assert self._scribe.stdin and self._scribe.stdout
        self._pipe, self._answers = self._scribe.stdin.fileno(), self._scribe.stdout.fileno()
        os.set_blocking(self._pipe, False)
        os.set_blocking(self._answers, False)
        self._unpacker = msgpack.Unpacker()
        with contextlib.suppress(OSError, AttributeError):
            fcntl.fcntl(self._pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def _stop_scribe(self) -> None:
        if self._scribe:
            assert self._scribe.stdin and self._scribe.stdout
            self._scribe.stdin.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._scribe.wait(_CLOSE_S)
            self._scribe.stdout.close()
            self._scribe = None

    def _write(self) -> None:
        with contextlib.suppress(BlockingIOError, BrokenPipeError):
            del self._backlog[: os.write(self._pipe, self._backlog)]

    def _listen(self) -> None:
        with contextlib.suppress(BlockingIOError):
            self._unpacker.feed(os.read(self._answers, 1 << 16))
        for answer in self._unpacker:
            self._fault, handled, self._stored = answer
            self._handled = max(self._handled, handled)
            self._heard_at = self._flushed_at


def _new_scribe() -> subprocess.Popen[bytes] | None:
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "daaproc.service.scribe"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            process_group=0,  # Ctrl-C is for the daemon, which then closes the pipe
        )
    except OSError:
        return None


def _prepare(directory: Path) -> None:
    try:
        directory.mkdir(parents=True, exist_ok=True)
        if not os.access(directory, os.W_OK) and not os.statvfs(directory).f_flag & os.ST_RDONLY:
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    except OSError as error:
        if error.errno not in _DISK_FAULTS:
            raise InputError(
                f"{directory}: cannot record there ({error.strerror}); name a folder to write to"
            ) from None
