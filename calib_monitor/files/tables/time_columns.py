"""Finds the columns that hold a row's time, and the clock that they follow."""

import re

from calib_monitor.files.tables import names
from calib_monitor.files.tables.layouts import Field, Layout
from calib_monitor.files.tables.numerals import is_number
from calib_monitor.files.tables.stamps import Time, is_calendar
from calib_monitor.files.tables.units import EXPONENTS

_ON_GPS_TIME = re.compile(r'(time|stamp)s?( system| scale| are| is)?\W+((in|on) )?gpst?\b', re.I)
_DIGITS_IN_A_WEEK = 6  # 604,800 s


def find_times(layout: Layout) -> tuple[Time, Time | None]:
    """When the pose held, and when it was recorded if the file says that too."""
    found = layout.kept_with(names.TIMES)
    if not found:
        raise layout.error("no column gives the time of the poses. Name one 't'.")

    def is_the_sources_own(key: str, fields: list[Field]) -> bool:
        is_receivers = key == 'tow' and layout.place[0] != 'x' and bool(_beside(layout, 'week'))
        return is_receivers or (key == 'seconds' and len(fields) == 2)

    key, fields = next((each for each in found if is_the_sources_own(*each)), found[0])
    plain = [others[0] for name, others in found if name == 't' != key and len(others) == 1]
    return _time(layout, key, fields), _recorded(layout, plain[0]) if plain else None


def _beside(layout: Layout, key: str) -> list[Field]:
    return next((fields for _, fields in layout.kept_with([key])), [])


def _recorded(layout: Layout, field: Field) -> Time | None:
    cells = layout.table.sampled(field.column)
    if any(map(is_calendar, cells)):
        return Time(field.column, is_text=True)
    unit = field.unit if field.unit in EXPONENTS else ''
    return Time(field.column, unit) if any(map(is_number, cells)) else None


def _time(layout: Layout, key: str, fields: list[Field]) -> Time:
    parts = {*fields, *_beside(layout, 'seconds')}
    wholes = [field for field in fields if EXPONENTS.get(field.unit or 's') == 9]
    rests = [field for field in parts if EXPONENTS.get(field.unit, 9) < 9]
    if len(wholes) == len(rests) == 1 and _are_parts(layout, wholes[0], rests[0]):
        scale = _scale(layout, key, wholes[0])
        return Time(wholes[0].column, 's', scale, rests[0].column, rests[0].unit)
    field = layout.only(key, fields)
    unit = field.unit if field.unit in EXPONENTS else layout.table_unit(key)
    time = Time(field.column, unit, _scale(layout, key, field), frame_rate=layout.export.frame_rate)
    cells = layout.table.sampled(field.column)
    if any(map(is_calendar, cells)):
        return time._replace(is_text=True)
    if (date := _beside(layout, 'date')) and any(':' in cell for cell in cells):
        return time._replace(is_text=True, date=date[0].column)
    is_short = all(len(re.split('[.,]', cell)[0]) <= _DIGITS_IN_A_WEEK for cell in cells)
    is_of_week = key == 'tow' or (is_short and (time.scale == 'gps' or layout.place[0] != 'x'))
    if is_of_week and (week := _beside(layout, 'week')):
        scale = time.scale if field.unit in names.TIME_SCALES else 'gps'
        return time._replace(week=week[0].column, scale=scale)
    return time


def _scale(layout: Layout, key: str, field: Field) -> str:
    if field.unit in names.TIME_SCALES:
        return field.unit[:3]
    if key == 'jst':
        return key
    if 'utc' in layout.table.columns[field.column].name:
        return 'utc'
    on_gps = key in ('tow', 'gps time') or any(map(_ON_GPS_TIME.search, layout.table.remarks))
    return 'gps' if on_gps else 'utc'


def _are_parts(layout: Layout, whole: Field, rest: Field) -> bool:
    """Whole seconds and what follows them, rather than one time twice."""
    seconds, fractions = (layout.table.sampled(field.column) for field in (whole, rest))
    digits = 9 - EXPONENTS[rest.unit]
    return not any(re.fullmatch(r'\d+[.,]\d*[1-9]\d*', cell) for cell in seconds) and all(
        len(re.sub(r'[.,]0{1,2}$|\D', '', cell)) <= digits for cell in filter(is_number, fractions)
    )
