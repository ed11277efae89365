"""What the builders of poses and of fixes share: the columns to read, and their units."""

import math
import unicodedata
from collections.abc import Sequence

from calib_monitor.files.tables.covariance import CovarianceReader, states_covariance
from calib_monitor.files.tables.layouts import Field, Layout
from calib_monitor.files.tables.time_columns import find_times
from calib_monitor.messages.records import Fix, Pose, Role


class Builder:
    """Builds a record from the values of `fields`, in their order."""

    def __init__(self, layout: Layout, role: Role) -> None:
        self.layout = layout
        self.time, self.recorded = find_times(layout)
        self.fields: list[Field] = []
        self.place: list[Field] = []
        self.optional: set[int] = set()  # columns in which a blank is NaN
        self.zeroed: list[int] = []  # slots of empty columns, in which NaN is 0
        self._role = role
        self._covariance: CovarianceReader | None = None
        self._covariance_slots = slice(0)

    def build(
        self, line: int, stamp: int, received: int, cells: list[str], values: list[float]
    ) -> Pose | Fix:
        """May raise UnusableError."""
        raise NotImplementedError

    def to_si(self, values: list[float]) -> list[float]:
        values = [value * field.factor for value, field in zip(values, self.fields, strict=False)]
        for slot in self.zeroed:
            if math.isnan(values[slot]):
                values[slot] = 0.0
        return values

    def _add(self, fields: Sequence[Field], optional: bool = False) -> slice:
        self.fields += fields
        if optional:
            self.optional.update(field.column for field in fields)
        return slice(len(self.fields) - len(fields), len(self.fields))

    def _zero_if_empty(self, fields: Sequence[Field]) -> None:
        """A column that is not needed may be empty while the place is given."""
        if not self.layout.is_empty(self.place[0]):
            for field in filter(self.layout.is_empty, fields):
                self.optional.add(field.column)
                self.zeroed.append(self.fields.index(field))

    def _add_covariance(self, lengths: Sequence[Field], angles: Sequence[Field] = ()) -> None:
        if states_covariance(self.layout):
            self._covariance = reader = CovarianceReader(self.layout, lengths, angles)
            self._covariance_slots = self._add(reader.fields)
            self._zero_if_empty(reader.fields if self._role is Role.TRUTH else reader.spare)

    def _text_column(self, key: str) -> int | None:
        return self.layout.field(key).column if key in self.layout else None


def frame_name(cells: list[str], column: int | None) -> str:
    if column is None or column >= len(cells):
        return ''
    return unicodedata.normalize('NFC', cells[column].strip(' \t\n\0"\'').lstrip('/'))
