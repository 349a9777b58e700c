"""Tables of tracks, stored as one array for each field."""

from typing import Self

import numpy as np

from daaproc.arrays import Ints


class Columns:
    """Base of a dataclass whose fields are arrays with one row a track."""

    def take(self, rows: Ints) -> Self:
        """A copy of those rows."""
        return type(self)(*[column.take(rows, 0) for column in vars(self).values()])

    def joined(self, *others: Self) -> Self:
        """These rows, then the others'."""
        parts = zip(*[vars(table).values() for table in (self, *others)], strict=True)
        return type(self)(*map(np.concatenate, parts))

    def put(self, rows: Ints, new: Self) -> None:
        """Overwrite those rows."""
        for column, values in zip(vars(self).values(), vars(new).values(), strict=True):
            column[rows] = values

    def __len__(self) -> int:
        return len(next(iter(self.__dict__.values())))
