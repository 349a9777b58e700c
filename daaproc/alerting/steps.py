"""Work that can be put down and taken up again, so that it never keeps a report waiting.

A function that returns `Steps` is a generator. Each bare `yield` in it is a place where its caller
may do something else, and `result = yield from other()` reads as a plain call. Pauses change no
result.
"""

import math
from collections.abc import Generator
from typing import TypeVar

Result = TypeVar("Result")
Steps = Generator[None, None, Result]

# The arrays of one step hold about so many numbers: enough that numpy's cost for a call is small.
_CELLS_A_STEP = 8000


def finished(steps: Steps[Result]) -> Result:
    """The result, with no pauses."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: Result = end.value
        return result


def pieces(count: int, width: int) -> list[slice]:
    """Split so many rows of that width into equal pieces, each of them one short step's work."""
    parts = max(math.ceil(count * width / _CELLS_A_STEP), 1)
    size = max(math.ceil(count / parts), 1)
    return [slice(first, first + size) for first in range(0, max(count, 1), size)]
