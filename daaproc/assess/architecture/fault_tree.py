"""Fault trees, written as expressions: `gps | (display & speaker) | atleast(2, a, b, c)`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from daaproc.arrays import Floats

NAME = r"[^\W\d][\w-]*"
_MAX_DEPTH = 50


@dataclass(frozen=True)
class Gate:
    """Fails when `needed` of its inputs have failed: 1 for OR, all of them for AND."""

    needed: int
    inputs: tuple["Tree", ...]


Tree = Gate | str
NEVER = Gate(1, ())


def parse_tree(text: str) -> Tree:
    """Read an expression, in which & binds tighter than |. An empty one never fails."""
    return _Parser(text).whole()


class _Parser:
    """Recursive descent, with a method for each rule of the grammar."""

    def __init__(self, text: str) -> None:
        self._tokens: list[str] = re.findall(rf"{NAME}|\d+|\S", text)[::-1]

    def whole(self) -> Tree:
        if not self._tokens:
            return NEVER
        tree = self._either(0)
        if self._tokens:
            raise self._expected("| (or) or & (and)")
        return tree

    def _either(self, depth: int) -> Tree:
        if depth > _MAX_DEPTH:
            raise ValueError(f"brackets nest deeper than {_MAX_DEPTH}")
        inputs = [self._both(depth)]
        while self._take("|"):
            inputs.append(self._both(depth))
        return Gate(1, tuple(inputs)) if len(inputs) > 1 else inputs[0]

    def _both(self, depth: int) -> Tree:
        inputs = [self._single(depth)]
        while self._take("&"):
            inputs.append(self._single(depth))
        return Gate(len(inputs), tuple(inputs)) if len(inputs) > 1 else inputs[0]

    def _single(self, depth: int) -> Tree:
        if self._take("("):
            tree = self._either(depth + 1)
        elif not re.fullmatch(NAME, self._next):
            raise self._expected("a component's name")
        elif (name := self._tokens.pop()).lower() == "atleast" and self._take("("):
            tree = self._vote(depth + 1)
        else:
            return name
        if not self._take(")"):
            raise self._expected("')'")
        return tree

    def _vote(self, depth: int) -> Tree:
        if not self._next.isdecimal():
            raise self._expected("a count")
        needed, inputs = int(self._tokens.pop()), []
        while self._take(","):
            inputs.append(self._either(depth))
        if not 1 <= needed <= len(inputs):
            raise ValueError(f"atleast needs a count from 1 to its {len(inputs)} inputs")
        return Gate(needed, tuple(inputs))

    @property
    def _next(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def _take(self, token: str) -> bool:
        if found := self._next == token:
            self._tokens.pop()
        return found

    def _expected(self, what: str) -> ValueError:
        return ValueError(
            f"expected {what}, not " + (f"'{self._next}'" if self._next else "the end")
        )


def names_in(tree: Tree) -> list[str]:
    """The components, in order of first mention."""
    if isinstance(tree, str):
        return [tree]
    return list(dict.fromkeys(name for branch in tree.inputs for name in names_in(branch)))


def failure_time(tree: Tree, times: Mapping[str, Floats], samples: int) -> Floats:
    """When the top event occurs, given when each component fails."""
    if isinstance(tree, str):
        return times[tree]
    if not tree.inputs:
        return np.full(samples, np.inf)
    ordered = np.sort([failure_time(branch, times, samples) for branch in tree.inputs], axis=0)
    return np.asarray(ordered[tree.needed - 1])
