"""Chooses the columns of one trajectory from a table, and their units."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from calib_monitor.files.tables import names, stamps, units
from calib_monitor.files.tables.exports import Export, counts_frames, rename_columns
from calib_monitor.files.tables.header import Column, listed
from calib_monitor.files.tables.headerless import assumed_columns
from calib_monitor.files.tables.numerals import is_number
from calib_monitor.files.tables.stamps import Time
from calib_monitor.files.tables.table import Table
from calib_monitor.messages.records import Role

# The ways to state a place, and then a time, in order of preference.
PLACES = (('x', 'y'), ('latitude', 'longitude'), ('ecef x', 'ecef y'), ('east', 'north'))
_TIMES = ('header stamp', 'stamp', 't', 'tow', 'gps time', 'jst', 'seconds')
_TUM_WIDTH = 8
_USUAL_UNITS = ('s', 'ms', 'us', 'ns', 'm', 'cm', 'rad', 'deg', 'm^2', 'cm^2', 'rad^2', 'm rad')
_ON_GPS_TIME = re.compile(r'(time|stamp)s?( system| scale| are| is)?\W+((in|on) )?gpst?\b', re.I)


class Field(NamedTuple):
    column: int
    unit: str = ''
    factor: float = 1.0  # to metres or radians


def names_a_trajectory(columns: list[Column]) -> bool:
    keys = {found.key for found in map(names.meaning, columns) if found}
    return counts_frames(columns) or bool(keys & set(_TIMES) and _place(keys))


def _place(keys: Iterable[str]) -> tuple[str, str] | None:
    return next((pair for pair in PLACES if set(pair) <= set(keys)), None)


class Layout:
    """`body` chooses among several trajectories; None where the user has no way to name one."""

    def __init__(self, table: Table, role: Role, body: str | None) -> None:
        self.table = table
        self.export: Export = rename_columns(table)
        table.columns = table.columns or assumed_columns(table)
        self._stated_units = units.stated_in(table.remarks)
        owners: dict[str, dict[str, list[Field]]] = defaultdict(lambda: defaultdict(list))
        for index, column in enumerate(table.columns):
            found = names.meaning(column)
            if found and self._holds(index, found.key):
                owners[found.owner][found.key].append(Field(index, found.unit))
            elif column.name in ('unit', 'units'):
                self._stated_units |= units.WORDS & set(map(str.casefold, table.sampled(index)))
        placed = [owner for owner, fields in owners.items() if _place(fields)]
        self._owners = owners
        self._owner = self._choose(placed, role, body)
        self._fields = {**(owners[''] if len(placed) == 1 else {}), **owners[self._owner]}
        self.place = _place(self._fields) or PLACES[0]
        self.time, self.received = self._times()

    def error(self, problem: str) -> Exception:
        return self.table.error(self.table.header_line or self.table.first_line, problem)

    def __contains__(self, key: str) -> bool:
        return key in self._fields

    @property
    def keys(self) -> list[str]:
        return list(self._fields)

    def first_of(self, *keys: str) -> list[str]:
        return [key for key in keys if key in self][:1]

    def is_empty(self, field: Field) -> bool:
        """In the first rows."""
        return all(cell.lower() == 'nan' for cell in self.table.sampled(field.column))

    def field(self, key: str) -> Field:
        return self._with_factor(key, self._only(self._fields[key]))

    def alike(self, keys: Sequence[str]) -> list[Field]:
        """Columns of one kind, such as x, y and z."""
        fields = [self.field(key) for key in keys]
        for index, (key, field) in enumerate(zip(keys, fields, strict=True)):
            if not field.unit and (unit := self._table_unit(key)):
                fields[index] = self._with_factor(key, field._replace(unit=unit))
        self.refuse_unclear_units(fields, fields)
        return fields

    def refuse_unclear_units(self, fields: Sequence[Field], related: Sequence[Field]) -> None:
        """Beside a column in mm, one that names no unit may be in mm or in m."""
        scaled = [field for field in related if field.factor != 1]
        unstated = [field for field in fields if not field.unit and not self.is_empty(field)]
        if scaled and unstated:
            raise self.error(
                f'{self._titles(scaled[:1])} is in {scaled[0].unit}, so the unit of '
                f'{self._titles(unstated)} is unclear. Name it in brackets after each.'
            )

    def _holds(self, column: int, key: str) -> bool:
        """Whether the cells bear out the name."""
        if key.startswith('local'):  # OpenVINS names a covariance even where it writes none
            return not self.table.width == _TUM_WIDTH <= column
        if key in ('frame', 'horizontal sd'):  # a frame_id that is a number counts images
            return any(map(is_number, self.table.sampled(column))) == (key != 'frame')
        return True

    def _titles(self, fields: Iterable[Field]) -> str:
        return listed(self.table.columns[field.column] for field in fields)

    def _only(self, fields: list[Field]) -> Field:
        if len(fields) > 1:
            raise self.error(f'{self._titles(fields[:2])} mean the same. Rename one of them.')
        return fields[0]

    def _with_factor(self, key: str, field: Field) -> Field:
        known, unit = names.known_units(key), units.without_signs(field.unit)
        if not unit or (not known and unit not in units.WORDS):
            return field
        if unit not in known:
            usual = ', '.join(name for name in _USUAL_UNITS if units.without_signs(name) in known)
            remedy = f'Use one of {usual}.' if usual else 'It can have none.'
            raise self.error(f'{self._titles([field])} has an unknown unit, {unit!r}. {remedy}')
        return field._replace(factor=known[unit])

    def _table_unit(self, key: str) -> str:
        """The unit that remarks give for all columns of the kind."""
        known = names.known_units(key)
        stated = sorted(self._stated_units & known.keys())
        if unknown := sorted(self._stated_units & set(units.UNSUPPORTED)):
            raise self.error(f'the file names the unit {unknown[0]}. Convert it to m or rad.')
        if len({units.EXPONENTS.get(unit, known[unit]) for unit in stated}) > 1:
            raise self.error(
                f'the remarks name both {" and ".join(stated)}. Name the unit of each column in '
                "the header, as in 'x [mm]'."
            )
        return ''.join(stated[:1])

    def _choose(self, owners: list[str], role: Role, body: str | None) -> str:
        if not owners:
            found = listed(column for column in self.table.columns if column.title)
            raise self.error(f'found the columns {found}, but no x and y of one body. Rename them.')
        if len(owners) == 1 and not (body and self.export.names_bodies):
            return owners[0]
        if body:
            wanted = names.meaning(Column.parse(f'/{body}/position/x'))
            fitting = [owner for owner in owners if wanted and owner == wanted.owner]
        else:
            is_truth = role is Role.TRUTH
            fitting = [o for o in owners if bool(names.TRUTH_WORDS & set(o.split())) == is_truth]
            fitting = [''] if '' in (fitting or owners) else fitting
        if len(fitting) != 1:
            firsts = (self._owners[o][(_place(self._owners[o]) or 'x')[0]][0] for o in owners)
            tool = ' In PlotJuggler, export one topic.' if self.export.mixes_topics else ''
            problem = f'no body {body!r}, but' if body else 'several trajectories:'
            choice = 'Keep' if body is None else 'Name one with --truth-body, or keep'
            raise self.error(
                f'the table holds {problem} {self._titles(firsts)}. {choice} only the '
                f'columns of one.{tool}'
            )
        return fitting[0]

    def _times(self) -> tuple[Time, Time | None]:
        """When the pose held, and when it was recorded if the file says that too."""
        own, shared = self._owners[self._owner], self._owners['']
        others = [f for f in self._owners.values() if not _place(f) and f.keys() & set(_TIMES)]
        sources = [own, shared, *(others if len(others) == 1 else [])]
        found = [(key, fields[key]) for fields in sources for key in _TIMES if key in fields]
        # sec and nanosec are a message's stamp, whatever else the recorder wrote.
        found.sort(key=lambda each: each[0] != 'seconds' or len(each[1]) != 2)
        if not found:
            raise self.error("no column gives the time of the poses. Name one 't'.")
        time = self._time(*found[0])
        recorded = [f[0] for key, f in found[1:] if key == 't' and len(f) == 1]
        if found[0][0] != 't' and recorded:
            unit = recorded[0].unit if recorded[0].unit in units.EXPONENTS else ''
            is_text = self._is_text(recorded[0])
            if is_text or any(map(is_number, self.table.sampled(recorded[0].column))):
                return time, Time(recorded[0].column, unit, is_text=is_text)
        return time, None

    def _time(self, key: str, fields: list[Field]) -> Time:
        shared = {**self._owners[''], **self._fields}
        parts = [*fields, *(shared.get('seconds', []) if key != 'seconds' else [])]
        wholes = [f for f in fields if units.EXPONENTS.get(f.unit or 's') == 9]
        fractions = [f for f in parts if units.EXPONENTS.get(f.unit, 9) < 9]
        if len(wholes) == len(fractions) == 1 and self._are_parts(wholes[0], fractions[0]):
            field = wholes[0]
            time = Time(field.column, fraction=fractions[0].column, fraction_unit=fractions[0].unit)
        else:
            field = self._with_factor(key, self._only(fields))
            unit = field.unit if field.unit in units.EXPONENTS else self._table_unit(key)
            time = Time(field.column, unit, frame_rate=self.export.frame_rate)
        on_gps = key in ('tow', 'gps time') or any(map(_ON_GPS_TIME.search, self.table.remarks))
        scale = 'jst' if key == 'jst' else 'gps' if on_gps else 'utc'
        if field.unit in names.TIME_SCALES:
            scale = field.unit[:3]
        elif 'utc' in self.table.columns[field.column].name:
            scale = 'utc'
        return self._with_day(time._replace(scale=scale), key, field, shared)

    def _with_day(self, time: Time, key: str, field: Field, shared: dict[str, list[Field]]) -> Time:
        """A time of day needs its date, and a time of week its week."""
        cells = self.table.sampled(field.column)
        if self._is_text(field):
            return time._replace(is_text=True)
        if 'date' in shared and cells and ':' in cells[0]:
            return time._replace(is_text=True, date=shared['date'][0].column)
        is_short = all(len(re.split('[.,]', cell)[0]) <= 6 for cell in cells)
        if 'week' in shared and (key == 'tow' or (is_short and 'tow' not in shared)):
            scale = time.scale if field.unit in names.TIME_SCALES else 'gps'
            if key != 't' or self.place != PLACES[0]:
                return time._replace(week=shared['week'][0].column, scale=scale)
        return time

    def _is_text(self, field: Field) -> bool:
        return any(map(stamps.is_calendar, self.table.sampled(field.column)))

    def _are_parts(self, whole: Field, fraction: Field) -> bool:
        """Whole seconds and what follows them, rather than one time twice."""
        seconds, rest = (
            [cell for cell in self.table.sampled(field.column) if is_number(cell)]
            for field in (whole, fraction)
        )
        digits = 9 - units.EXPONENTS[fraction.unit]
        return not any(re.fullmatch(r'\d+[.,]\d*[1-9]\d*', cell) for cell in seconds) and all(
            len(re.sub(r'[.,]0{1,2}$|\D', '', cell)) <= digits for cell in rest
        )
