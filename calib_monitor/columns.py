"""Tables as dataclasses of numpy arrays.

The row is the last axis of every column. So `x, y, z = table.position` and `table.cov[0][1]` read
as they do for a single pose, and the same arithmetic serves one row and many.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Objects = NDArray[np.object_]
Rows = slice | Ints | Mask
Value = Any  # a float for one row, or a column for many
T = TypeVar('T', bound='Columns')


class Columns:
    def __len__(self) -> int:
        return int(next(iter(vars(self).values())).shape[-1])

    def take(self: T, rows: Rows) -> T:
        return type(self)(*[column[..., rows] for column in vars(self).values()])


def concatenate(tables: Sequence[T]) -> T:
    """Of at least one table."""
    filled = [table for table in tables if len(table)] or tables
    if len(filled) == 1:
        return filled[0]
    columns = zip(*(vars(table).values() for table in filled), strict=True)
    return type(filled[0])(*[np.concatenate(parts, axis=-1) for parts in columns])


def objects(values: Sequence[Any]) -> Objects:
    """A column of Python objects. np.array would look inside them."""
    column = np.empty(len(values), object)
    column[:] = values
    return column


def rows_of(columns: Any) -> Iterable[Any]:
    """Each row of a column as a number; of a vector or a matrix of columns, as nested tuples."""
    if isinstance(columns, np.ndarray) and columns.ndim == 1:
        rows: list[Any] = columns.tolist()
        return rows
    return zip(*[rows_of(columns[i]) for i in range(len(columns))], strict=True)


def elementwise(function: Callable[..., float], value: Value) -> Value:
    """A function of floats, on floats or on columns: so both give the very same result."""
    if not isinstance(value, np.ndarray):
        return function(value)
    return np.array(list(map(function, value.tolist())))


class Buffer(Generic[T]):
    """A table that grows at its end without a copy each time."""

    def __init__(self, empty: T) -> None:
        self._room = empty

    def write(self, first: int, table: T) -> T:
        """Replaces the rows from `first` on, and returns a view of all."""
        end = first + len(table)
        if end > len(self._room):
            kept = self._room.take(slice(first))
            self._room = concatenate([kept, table, kept, table, table])
        for room, column in zip(vars(self._room).values(), vars(table).values(), strict=True):
            room[..., first:end] = column
        return self._room.take(slice(end))
