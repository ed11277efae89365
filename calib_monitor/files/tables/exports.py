"""Gives plain names to the columns of tools whose header does not name each cell once."""

import math
import re
from itertools import zip_longest
from typing import NamedTuple

from calib_monitor.files.tables import header, stamps
from calib_monitor.files.tables.header import Column
from calib_monitor.files.tables.numerals import is_number
from calib_monitor.files.tables.table import Table

_RATE = re.compile(r'[1-9][0-9]{0,5}([.,][0-9]*)?')
_UNUSED = Column('', '', '')
_DEGREES_MINUTES_SECONDS = re.compile(r'd\W*')
_PARENTS = frozenset(
    {'header', 'stamp', 'pose', 'position', 'orientation', 'point', 'status'}
    | {'transform', 'translation', 'rotation', 'twist', 'linear', 'angular'}
)


class Export(NamedTuple):
    """What the file says beyond its columns."""

    frame_rate: float | None = None  # the time column counts frames, from 1
    names_bodies: bool = False
    may_be_y_up: bool = False
    is_rtklib: bool = False
    is_sexagesimal: bool = False  # minutes and seconds follow the degrees, in cells of their own
    base: tuple[float, float, float] | None = None  # of a baseline: latitude, longitude, height
    mixes_topics: bool = False  # a row holds one topic's message, and blanks for the others


def counts_frames(columns: list[Column]) -> bool:
    return [column.name for column in columns[:2]] == ['frame', 'subframe']


def rename_columns(table: Table) -> Export:
    if not table.columns:
        table.columns = _topic_echo(table)
        return Export()
    names = [column.name for column in table.columns]
    if names[0] in ('gpst', 'utc', 'jst') and {'q', 'ns'} <= set(names):
        return _rtklib(table)
    if counts_frames(table.columns):
        return _vicon(table)
    above = [header.split(line, table.separator) for line in table.preamble if line.strip()]
    if names[0] == 'frame' and above and 'Position' in map(str.strip, above[-1]):
        return _motive(table, [[cell.strip() for cell in cells] for cells in above])
    if any(cells[0].strip() == 'BODY_NAMES' for cells in above):
        return _qualisys(table)
    table.columns = _with_parents(table)
    return Export(mixes_topics=any(column.title.startswith('/') for column in table.columns))


def _with_parents(table: Table) -> list[Column]:
    """bag2csv gives a field that has fields an empty column: position,x,y,z,orientation,x,y,z,w."""
    names = [column.name for column in table.columns]
    parents = {at for at, name in enumerate(names) if name in _PARENTS and not table.sampled(at)}
    if not any(names[at + 1 : at + 2] in (['x'], ['sec'], ['secs']) for at in parents):
        return table.columns
    columns, parent = [], ''
    for at, column in enumerate(table.columns):
        if at in parents:
            parent = 'header.stamp' if column.name == 'stamp' else column.name
            columns.append(_UNUSED)
        elif 'twist' in names[:at] and parent in ('linear', 'angular'):
            columns.append(_UNUSED)
        elif parent and column.name in ('x', 'y', 'z', 'w', 'sec', 'secs', 'nsecs', 'nanosec'):
            columns.append(Column.parse(f'{parent}.{column.title}')._replace(unit=column.unit))
        else:
            parent = ''
            columns.append(column)
    return columns


def _of_body(body: str, field: str, unit: str) -> Column:
    return Column.parse(f'/{body}/{field}')._replace(unit=unit)


def _motive(table: Table, above: list[list[str]]) -> Export:
    """Lines above the header give each column's type, its body, and position or rotation."""
    labelled = {label: cells for cells in above for label in cells[:2]}
    settings = dict(zip(above[0], above[0][1:], strict=False))
    unit = settings.get('Length Units', '').casefold()
    # Old versions label no line: the types and the names stand above the ids.
    types, bodies = [[''], [''], *above[:-2]][-2:]
    types, bodies = labelled.get('Type', types), labelled.get('Name', bodies)
    columns = []
    for column, kind, body, part in zip_longest(table.columns, types, bodies, above[-1]):
        if column is None:  # the marker error has no title
            columns.append(_UNUSED)
        elif part not in ('Position', 'Rotation'):
            columns.append(column)
        elif kind == 'Rigid Body' or 'Rigid Body' not in types:
            stated = unit if part == 'Position' else ''
            columns.append(_of_body(body or 'body', f'{part}/{column.title}', stated))
        else:
            columns.append(_UNUSED)
    table.columns = columns
    return Export(names_bodies=True, may_be_y_up=True)


def _vicon(table: Table) -> Export:
    """The rate and the bodies stand above the header; a body is named over its first column."""
    above = [header.split(line, table.separator) or [''] for line in table.preamble]
    rates = [at for at, cells in enumerate(above) if _RATE.fullmatch(''.join(cells).strip())]
    if not rates:
        raise table.error(
            table.header_line,
            'the rows are numbered by frame, and no rate stands above. Export the file '
            'with its whole header, or add a time column and remove Sub Frame.',
        )
    rate, bodies = ''.join(above[rates[-1]]).replace(',', '.'), [*above, []][rates[-1] + 1]
    columns, body = [Column.parse('time [s]'), _UNUSED], 'body'
    for column, name in zip(table.columns[2:], bodies[2:] + [''] * table.width, strict=False):
        body = name.strip().removeprefix('Global Angle ').rpartition(':')[2] or body
        columns.append(_of_body(body, column.title, column.unit))
    table.columns = columns + table.columns[len(columns) :]
    return Export(frame_rate=float(rate), names_bodies=True)


def _qualisys(table: Table) -> Export:
    """A body is named in its X alone. Its angles follow a convention that the file leaves out."""
    columns, body = [], ''
    for column in table.columns:
        *before, axis = column.title.partition('[')[0].split() or ['']
        body = ' '.join(before) if before and axis == 'X' else body
        if axis in ('X', 'Y', 'Z'):
            columns.append(_of_body(body or 'body', f'position/{axis}', column.unit or 'mm'))
        else:
            columns.append(_UNUSED if body else column)
    table.columns = columns
    return Export(names_bodies=True)


def _rtklib(table: Table) -> Export:
    """One name stands for the two cells of a time, and for degrees, minutes and seconds."""
    if any('height=Tokyo' in line for line in table.preamble):
        raise table.error(table.header_line, 'the datum is Tokyo. Write the solution in WGS84.')
    scale, *rest = table.columns
    first = ''.join(table.sampled(0)[:1])
    if is_number(first):
        titles = ['week', f'tow [{scale.name}]'] if len(first) < 6 else [scale.title]
    else:
        titles = [scale.title] if stamps.is_calendar(first) else ['date', scale.title]
    columns = [Column.parse(title) for title in titles]
    is_sexagesimal = bool(_DEGREES_MINUTES_SECONDS.fullmatch(rest[0].unit))
    for column in rest:
        if is_sexagesimal and column.name in ('latitude', 'longitude'):
            columns += [column._replace(unit='deg'), _UNUSED, _UNUSED]
        elif is_sexagesimal and column.name == 'sdue':  # RTKLIB mislabels it in this form
            columns.append(Column.parse('sdun(m)'))
        else:
            columns.append(column)
    table.columns = columns
    return Export(is_rtklib=True, is_sexagesimal=is_sexagesimal, base=_base(table))


def _base(table: Table) -> tuple[float, float, float] | None:
    for line in table.preamble:
        label, _, text = line.partition(':')
        if header.without_mark(label).strip() == 'ref pos':
            numbers = [float(n) for n in re.findall(r'-?\d+(?:\.\d+)?', text)]
            if len(numbers) == 7:
                return degrees(*numbers[:3]), degrees(*numbers[3:6]), numbers[6]
            if len(numbers) == 3 and abs(numbers[0]) <= 90 and any(numbers):
                return numbers[0], numbers[1], numbers[2]
    return None


def degrees(whole: float, minutes: float, seconds: float) -> float:
    """The sign stands before the degrees, even where they are 0."""
    return math.copysign(abs(whole) + minutes / 60 + seconds / 3600, whole)


def _topic_echo(table: Table) -> list[Column]:
    """`ros2 topic echo --csv` writes no header: a stamp, a frame, and the fields in their order."""
    cells = table.sample[0] if table.sample else []
    if (
        len(cells) < 4
        or not (cells[0].strip() + cells[1].strip()).isdecimal()
        or is_number(cells[2])
    ):
        return []
    place = ['x', 'y', 'z']
    pose = [*place, 'qx', 'qy', 'qz', 'qw']
    covariance = [f'covariance{index}' for index in range(36)]
    fix = ['status', 'service', 'latitude', 'longitude', 'altitude', *covariance[:9], 'type']
    odometry = ['child_frame_id', *pose, *covariance, *['twist'] * 42]
    for fields in (place, pose, ['child_frame_id', *pose], pose + covariance, odometry, fix):
        if table.width == 3 + len(fields) and not table.unrecognised_header()[1][2:]:
            titles = ['header.stamp.sec', 'header.stamp.nanosec', 'frame_id', *fields]
            return [Column.parse(title) for title in titles]
    return []
