"""Which column holds what, in the TUM, EuRoC, OpenVINS, cnspy and plain trajectory layouts."""

import math
from itertools import combinations_with_replacement
from typing import NamedTuple

from calib_monitor.files.tables import stamps
from calib_monitor.files.tables.header import SPACE, Column, listed
from calib_monitor.files.tables.table import Table

QUATERNION = ('qx', 'qy', 'qz', 'qw')
ANGLES = ('roll', 'pitch', 'yaw')
# Entries of the upper triangle, in ROS's order of the axes: x, y, z, then the three rotations.
COVARIANCE = {f'cov{i}{j}': (i, j) for i, j in combinations_with_replacement(range(6), 2)}

_TUM = ('t', 'x', 'y', 'z', *QUATERNION)
_EUROC = ('t', 'x', 'y', 'z', 'qw', 'qx', 'qy', 'qz')
_LENGTHS = {'m': 1.0, 'meters': 1.0, 'metres': 1.0, 'cm': 0.01, 'mm': 0.001}
_TURNS = {'rad': 1.0, 'radians': 1.0} | dict.fromkeys(('deg', 'degrees', '\u00b0'), math.pi / 180)
_UNITS: dict[str, dict[str, float]] = {
    't': dict.fromkeys(stamps.EXPONENTS, 1.0),
    **dict.fromkeys('xyz', _LENGTHS),
    **dict.fromkeys(ANGLES, _TURNS),
}


def _aliases() -> dict[str, str]:
    names = dict.fromkeys(('t', 'time', 'stamp', 'timestamp'), 't')
    names |= dict.fromkeys(('yaw', 'theta', 'heading', 'orientation'), 'yaw')
    names |= {'roll': 'roll', 'pitch': 'pitch'}
    for axis in 'xyz':
        names |= {start + axis: axis for start in ('', 't', 'p', 'pos', 'position', 'prsr')}
    for axis in 'xyzw':
        names |= {start + axis: f'q{axis}' for start in ('q', 'quat', 'orientation', 'qrs')}
    for key, (i, j) in COVARIANCE.items():
        names[f't{"xyzabc"[i]}{"xyzabc"[j]}'] = key  # cnspy, all 21
        if j < 3:
            names[f'p{"xyz"[i]}{"xyz"[j]}'] = names[f'pt{i + 1}{j + 1}'] = key  # cnspy; OpenVINS
        elif i >= 3:
            names[f'q{"rpy"[i - 3]}{"rpy"[j - 3]}'] = names[f'pr{i - 2}{j - 2}'] = key
    return names


_ALIASES = _aliases()


class Field(NamedTuple):
    column: int
    unit: str = ''
    factor: float = 1.0  # to metres or radians


def names_a_trajectory(columns: list[Column]) -> bool:
    return {'t', 'x', 'y'} <= {_meaning(column)[0] for column in columns}


def find_fields(table: Table) -> dict[str, Field]:
    if not table.columns:
        return {key: Field(index) for index, key in enumerate(_headerless_layout(table))}
    fields: dict[str, Field] = {}
    for index, column in enumerate(table.columns):
        key, unit = _meaning(column)
        # OpenVINS writes the whole header even where it has no covariance to write.
        if key is None or (key in COVARIANCE and table.width == len(_TUM)):
            continue
        if key in fields:
            both = listed([table.columns[fields[key].column], column])
            raise table.error(table.header_line, f'{both} mean the same. Rename one of them.')
        known = _UNITS.get(key, {})
        if unit and known and unit not in known:
            remedy = f'Use one of {", ".join(known)}.'
            raise table.error(table.header_line, f'{column.title!r} has an unknown unit. {remedy}')
        fields[key] = Field(index, unit, known.get(unit, 1.0))
    _refuse_incomplete(table, fields)
    return fields


def _meaning(column: Column) -> tuple[str | None, str]:
    """The field and its unit, from 'x [mm]' or from 'x_mm'."""
    if column.name in _ALIASES:
        return _ALIASES[column.name], column.unit
    for cut in range(1, len(column.name)):
        key, unit = _ALIASES.get(column.name[:cut]), column.name[cut:]
        if unit in _UNITS.get(key or '', {}):
            return key, unit
    return None, ''


def _refuse_incomplete(table: Table, fields: dict[str, Field]) -> None:
    missing = [key for key in QUATERNION if key not in fields]
    if 0 < len(missing) < len(QUATERNION):
        raise table.error(table.header_line, f'the quaternion lacks {", ".join(missing)}. Add it.')
    axes = {axis for key in fields for axis in COVARIANCE.get(key, ())}
    for key, (i, j) in COVARIANCE.items():
        in_one_block = (i < 3) == (j < 3)
        if in_one_block and key not in fields and {i, j} <= axes:
            name = ' or '.join(name for name, meaning in _ALIASES.items() if meaning == key)
            raise table.error(table.header_line, f'the covariance lacks {name}. Add the column.')


def _headerless_layout(table: Table) -> tuple[str, ...]:
    line, above = table.unrecognised_header()
    known = sum(_meaning(column)[0] is not None for column in above)
    if known >= 2 or (len(above) == table.width and not table.is_comment(line)):
        raise table.error(
            line,
            f'found the columns {listed(above)}, but a trajectory needs t, x and y. Rename them.',
        )
    in_nanoseconds = bool(table.sample) and table.sample[0][0].strip().isdigit()
    # With commas and whole stamps, eight columns may as well be EuRoC's, which put w first.
    if table.width == len(_TUM) and (table.separator != ',' or not in_nanoseconds):
        return _TUM
    if table.width == 17 and table.separator != SPACE and in_nanoseconds:
        return _EUROC
    if table.width == 3:
        return _TUM[:3]
    raise table.error(
        table.first_line,
        'there is no header, and the order of the columns cannot be told without one. Add one, '
        "such as 't,x,y,yaw' or 't,x,y,z,qx,qy,qz,qw'.",
    )
