"""Streams the poses of a text trajectory."""

import math
from collections.abc import Iterator
from decimal import Context, Decimal
from itertools import chain, islice
from pathlib import Path

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.files.tables import stamps
from calib_monitor.files.tables.covariance import CovarianceReader
from calib_monitor.files.tables.layouts import (
    ANGLES,
    COVARIANCE,
    QUATERNION,
    Field,
    find_fields,
    names_a_trajectory,
)
from calib_monitor.files.tables.table import Row, Table
from calib_monitor.messages.records import Pose, Quaternion, Role
from calib_monitor.pairing.geometry import from_angles
from calib_monitor.skips import Skip

_ROWS_TO_FIND_THE_UNIT = 200
_EXACT = Context(prec=40)


def read_trajectory(path: str | Path, role: Role) -> Iterator[Pose | UnusableError]:
    """A bad row comes as an error, to count; a file that cannot be understood raises."""
    table = Table(path, names_a_trajectory)
    fields = find_fields(table)
    if not table.sample:
        raise CalibMonitorError(
            f'{path} has a header and no rows. Check that it is the right file.'
        )
    if role is Role.ESTIMATE and not fields.keys() & COVARIANCE.keys():
        raise CalibMonitorError(
            f'{path} states no covariance, so there is no claim to check. An estimate needs the '
            'columns pxx, pxy, pyy, ... or Pt11, Pt12, ...; give a truth with --truth.'
        )
    layout = _Layout(table, fields)
    rows = table.rows([fields[key].column for key in layout.keys])
    first = list(islice(rows, _ROWS_TO_FIND_THE_UNIT))
    return layout.poses(chain(first, rows), _find_exponent(table, first, fields['t'].unit))


def _find_exponent(table: Table, rows: list[Row | UnusableError], unit: str) -> int:
    good = [row for row in rows if not isinstance(row, UnusableError) and math.isfinite(row[2][0])]
    if not good and isinstance(rows[0], UnusableError):
        raise CalibMonitorError(
            f'{table.path}, {rows[0].detail}. Give stamps and poses as numbers.'
        )
    try:
        return stamps.find_exponent([values[0] for _, _, values in good] or [0.0], unit)
    except ValueError as error:
        raise table.error(good[0][0], str(error)) from None


class _Layout:
    """Builds poses from rows that hold the stamp, position, orientation and covariance in turn."""

    def __init__(self, table: Table, fields: dict[str, Field]) -> None:
        position = [key for key in 'xyz' if key in fields]
        angles = [key for key in ANGLES if key in fields and 'yaw' in fields]
        orientation = list(QUATERNION) if 'qw' in fields else angles
        covariance = [key for key in COVARIANCE if key in fields]
        self.keys = ['t', *position, *orientation, *covariance]
        self._table = table
        self._has_z = 'z' in fields
        self._factors = [fields[key].factor for key in self.keys]
        self._orientation_keys = orientation
        self._orientation = slice(1 + len(position), len(self.keys) - len(covariance))
        self._unitless_angles = [key for key in angles if not fields[key].unit]
        self._covariance = CovarianceReader(table, covariance) if covariance else None
        if covariance and any(factor != 1 for factor in self._factors):
            raise table.error(
                table.header_line,
                'the unit of the covariance is unclear. Use m and rad throughout.',
            )

    def poses(
        self, rows: Iterator[Row | UnusableError], exponent: int
    ) -> Iterator[Pose | UnusableError]:
        limit = stamps.MAX_NANOSECONDS / 10**exponent
        needs_scaling = any(factor != 1 for factor in self._factors)
        has_quaternion = 'qw' in self._orientation_keys
        for row in rows:
            if isinstance(row, UnusableError):
                yield row
                continue
            line, text, values = row
            if not abs(values[0]) < limit:
                yield UnusableError(Skip.BAD_ROW, f'line {line}: {text[:40]!r} is not a time')
                continue
            stamp = round(Decimal(text).scaleb(exponent, _EXACT))
            if needs_scaling:
                values = [v * factor for v, factor in zip(values, self._factors, strict=True)]
            position = values[1], values[2], values[3] if self._has_z else 0.0
            turn = values[self._orientation]
            orientation = (
                (turn[0], turn[1], turn[2], turn[3])
                if has_quaternion
                else self._from_angles(line, turn)
            )
            covariance = None
            if self._covariance:
                covariance = self._covariance(values[self._orientation.stop :], orientation)
            yield Pose(stamp, stamp, None, position, orientation, covariance)

    def _from_angles(self, line: int, values: list[float]) -> Quaternion | None:
        if not values:
            return None
        if not all(map(math.isfinite, values)):
            return math.nan, math.nan, math.nan, math.nan
        angles = dict(zip(self._orientation_keys, values, strict=True))
        for key in self._unitless_angles:
            if abs(angles[key]) > 6.3:
                raise self._table.error(
                    line,
                    f'a {key} of {angles[key]:g} may be in degrees or in radians. Name the column '
                    f"'{key} [deg]' or '{key} [rad]'.",
                )
        return from_angles(*(angles.get(key, 0.0) for key in ANGLES))
