"""What a bridge prints: messages on standard output, and remarks on standard error."""

import sys

from daaproc.cli.common import print_json
from daaproc.messages import Message, message_map
from daaproc.text import printable


class Printer:
    """Prints messages, but not those of an aircraft whose owner forbids passing them on."""

    def __init__(self, *, flush: bool) -> None:
        self._flush = flush
        self._withheld = 0

    def __call__(self, message: Message) -> bool:
        if getattr(message, "no_track", None):
            self._withheld += 1
        else:
            print_json(message_map(message), flush=self._flush)
        return True

    def say_withheld(self, source: str) -> None:
        if self._withheld:
            say(
                source, f"{self._withheld} reports of aircraft that forbid tracking are not printed"
            )


def say(source: str, text: str) -> None:
    print(printable(f"daaproc: {source}: {text}"), file=sys.stderr)
