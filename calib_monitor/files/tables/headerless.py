"""The few layouts that may go without a header: TUM's, EuRoC's, and t, x, y."""

from contextlib import suppress

from calib_monitor.files.tables import header, names
from calib_monitor.files.tables.header import SPACE, Column, listed
from calib_monitor.files.tables.table import Table

_TUM = ('t', 'x', 'y', 'z', 'qx', 'qy', 'qz', 'qw')
_EUROC = ('t', 'x', 'y', 'z', 'qw', 'qx', 'qy', 'qz', *[''] * 9)
_NAME_THEM = "such as 't,x,y,yaw', 't,x,y,z,qx,qy,qz,qw' or 't,latitude,longitude'"


def assumed_columns(table: Table) -> list[Column]:
    _refuse_unknown_header(table)
    return [Column.parse(title) for title in _titles(table)]


def _refuse_unknown_header(table: Table) -> None:
    for line, text in reversed(list(enumerate(table.preamble, 1))):
        for separator, columns in header.readings(text):
            known = sum(len(c.words) < 4 and names.meaning(c) is not None for c in columns)
            is_parted = separator == table.separator != SPACE and not header.is_comment(text)
            if (
                known >= max(2, len(columns) / 2)
                or len(columns) == table.width
                or (is_parted and len(columns) > 2)
            ):
                raise table.error(
                    line,
                    f'found the columns {listed(columns)}, but a trajectory needs t, x and y, or '
                    f't, latitude and longitude. Write a header {_NAME_THEM}.',
                )


def _titles(table: Table) -> tuple[str, ...]:
    first = table.sample[0] if table.sample else ['']
    in_nanoseconds = first[0].strip().isdigit()
    # With commas and whole stamps, eight columns may as well be EuRoC's, which put w first.
    if table.width == len(_TUM) and (table.separator != ',' or not in_nanoseconds):
        return _TUM
    if table.width == len(_EUROC) and table.separator != SPACE and in_nanoseconds:
        return _EUROC
    if table.width == 3 and not _may_be_degrees(table):
        return _TUM[:3]
    echo = ''
    if in_nanoseconds and table.separator == ',':
        echo = ' If ros2 topic echo --csv wrote it, record the topic in a bag instead.'
    raise table.error(
        table.first_line,
        'there is no header, and what the columns hold cannot be told without one. Add one, '
        f'{_NAME_THEM}.{echo}',
    )


def _may_be_degrees(table: Table) -> bool:
    """As metres, the first rows would all lie within a few centimetres, far from the origin."""
    with suppress(ValueError):
        columns = [[float(cell.replace(',', '.')) for cell in table.sampled(i)] for i in (1, 2)]
        span = max(max(column) - min(column) for column in columns)
        return 0 < span < 0.05 and 10 < max(abs(column[0]) for column in columns) <= 180
    return False
