"""Progress of long work, on standard error."""

import sys
import time
from typing import Self

from daaproc.text import printable

_MUTE_S, _TERMINAL_EVERY_S, _PIPE_EVERY_S = 2.0, 0.5, 10.0


class Progress:
    """One line that is rewritten in a terminal; in a pipe, a line now and then."""

    def __init__(self, *, enabled: bool = True) -> None:
        self.enabled = enabled
        self._terminal = sys.stderr.isatty()
        self._every_s = _TERMINAL_EVERY_S if self._terminal else _PIPE_EVERY_S
        self._due_s = time.monotonic() + _MUTE_S
        self._drawn = False

    def show(self, what: str, share: float | None = None) -> None:
        """Say what is being done, and how much of it is done if that is known."""
        if not self.enabled or (now_s := time.monotonic()) < self._due_s:
            return
        self._due_s = now_s + self._every_s
        line = printable(what)[:70] + ("" if share is None else f": {min(share, 1.0):.0%}")
        sys.stderr.write(f"\r{line}\x1b[K" if self._terminal else f"{line}\n")
        sys.stderr.flush()
        self._drawn = self._terminal

    def tell(self, text: str) -> None:
        """Print a line that stays."""
        self.clear()
        print(f"daaproc: {printable(text)}", file=sys.stderr, flush=True)

    def clear(self) -> None:
        """Take the line off the terminal."""
        if self._drawn:
            sys.stderr.write("\r\x1b[K")
            sys.stderr.flush()
            self._drawn = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.clear()


class Unheard(Progress):
    """For work that is done again, and whose notes have been told already."""

    def tell(self, text: str) -> None:
        """Print nothing."""
