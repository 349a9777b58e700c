"""Work that can be put down and taken up again, so that it never keeps a report waiting.

A function that returns `Steps` is a generator. Each bare `yield` in it is a place where its caller
may do something else, and `result = yield from other()` reads as a plain call. Pauses change no
result.
"""

from collections.abc import Generator
from typing import TypeVar

Result = TypeVar("Result")
Steps = Generator[None, None, Result]


def finished(steps: Steps[Result]) -> Result:
    """The result, with no pauses."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: Result = end.value
        return result
