"""Arithmetic that serves one track or many.

A number of n tracks is an array (n,), and a vector is (n, 3). For one track the same code may be
given a numpy scalar and a (3,): an operation on a scalar costs a tenth of one on an array of one.
Each function here is its numpy namesake, without that cost.
"""

from typing import Any

import numpy as np

from daaproc.arrays import Bools, Floats, Ints


def where(condition: Bools, a: Floats | float, b: Floats | float) -> Floats:
    """`np.where`, of numbers."""
    found: Any = np.where(condition, a, b) if condition.ndim else np.float64(a if condition else b)
    result: Floats = found
    return result


def maximum(a: Floats, b: Floats | float) -> Floats:
    """`np.maximum`, of numbers; b is not NaN."""
    return np.maximum(a, b) if a.ndim else where(a < b, b, a)


def minimum(a: Floats, b: Floats | float) -> Floats:
    """`np.minimum`, of numbers; b is not NaN."""
    return np.minimum(a, b) if a.ndim else where(a > b, b, a)


def some(condition: Bools) -> bool:
    """`np.any`."""
    return bool(np.count_nonzero(condition) if condition.ndim else condition)


def pick(values: Floats, index: Ints) -> Floats:
    """Of each track's vector, the element with that track's index."""
    return values[np.arange(len(index)), index] if index.ndim else values[index]


def scaled(values: Floats, factor: Floats | Bools) -> Floats:
    """Each track's number or vector, times that track's factor."""
    return (values.T * factor).T


def length(vector: Floats) -> Floats:
    """Of each track's vector."""
    lengths: Floats = np.sqrt(np.vecdot(vector, vector))
    return lengths
