"""Tables of tracks or reports, stored as one array, or one smaller table, for each field."""

from operator import itemgetter
from typing import Any, Self, TypeVar

import numpy as np

from daaproc.arrays import Bools, Ints

Selection = Ints | Bools | int


class Table:
    """Base of a dataclass whose fields have one row a track. It is indexed as they are.

    So `table[3]` is one row with no leading axis, which `elementwise` works on quickly. As in
    numpy, its vectors are views of the table.
    """

    def __getitem__(self, rows: Selection) -> Self:
        return type(self)(*map(itemgetter(rows), vars(self).values()))

    def __setitem__(self, rows: Selection, new: Self) -> None:
        for column, values in zip(vars(self).values(), vars(new).values(), strict=True):
            column[rows] = values

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def joined(self, other: Self) -> Self:
        """These rows, then the other's."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(
            *[a.joined(b) if isinstance(a, Table) else np.concatenate((a, b)) for a, b in pairs]
        )


_Rows = TypeVar("_Rows", bound=Any)


def chosen(condition: Bools, a: _Rows, b: _Rows) -> _Rows:
    """Of two tables or arrays, each row from `a` where the condition holds, and else from `b`."""
    if not condition.ndim:
        return a if condition else b
    rows: _Rows = a if np.count_nonzero(condition) == len(condition) else _mixed(condition, a, b)
    return rows


def selection(rows: Ints) -> Selection:
    """Those rows, as an index that gives a lone one with no leading axis."""
    return int(rows[0]) if len(rows) == 1 else rows


def _mixed(condition: Bools, a: Any, b: Any) -> Any:
    if isinstance(a, Table):
        pairs = zip(vars(a).values(), vars(b).values(), strict=True)
        return type(a)(*[_mixed(condition, one, other) for one, other in pairs])
    return np.where(condition, np.transpose(a), np.transpose(b)).T
