"""Chooses the columns of one trajectory from a table, and their units."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from calib_monitor.files.tables import names, remarks, units
from calib_monitor.files.tables.exports import Export, counts_frames, rename_columns
from calib_monitor.files.tables.header import Column, listed
from calib_monitor.files.tables.headerless import assumed_columns
from calib_monitor.files.tables.numerals import is_number
from calib_monitor.files.tables.table import Table
from calib_monitor.messages.records import Role

# The ways to state a place, in order of preference.
PLACES = (('x', 'y'), ('latitude', 'longitude'), ('ecef x', 'ecef y'), ('east', 'north'))
_TUM_WIDTH = 8
_USUAL_UNITS = (
    *('s', 'ms', 'us', 'ns', 'm', 'cm', 'mm', 'km', 'rad', 'deg'),
    *('m^2', 'cm^2', 'mm^2', 'km^2', 'rad^2', 'deg^2', 'm rad', 'm deg'),
)


class Field(NamedTuple):
    column: int
    unit: str = ''
    factor: float = 1.0  # to metres or radians


def names_a_trajectory(columns: list[Column]) -> bool:
    keys = {found.key for found in map(names.meaning, columns) if found}
    return counts_frames(columns) or bool(keys & set(names.TIMES) and _place(keys))


def _place(keys: Iterable[str]) -> tuple[str, str] | None:
    return next((pair for pair in PLACES if set(pair) <= set(keys)), None)


class Layout:
    """`body` chooses among several trajectories; None where the user has no way to name one."""

    def __init__(self, table: Table, role: Role, body: str | None) -> None:
        self.table = table
        self.export: Export = rename_columns(table)
        table.columns = table.columns or assumed_columns(table)
        self._stated_units = remarks.stated_units(table)
        owners: dict[str, dict[str, list[Field]]] = defaultdict(lambda: defaultdict(list))
        for index, column in enumerate(table.columns):
            found = names.meaning(column)
            if found and self._holds(index, found.key):
                owners[found.owner][found.key].append(Field(index, found.unit))
        placed = [owner for owner, fields in owners.items() if _place(fields)]
        self._owners = owners
        self._owner = self._choose(placed, role, body)
        self._fields = {**(owners[''] if len(placed) == 1 else {}), **owners[self._owner]}
        self.place = _place(self._fields) or PLACES[0]
        if self.place[0] != 'x':
            self._take_receivers_columns(role)

    def _take_receivers_columns(self, role: Role) -> None:
        """Such as gps_fix_type beside lat. An accuracy can sift a truth, but is no claim."""
        keys = [*names.QUALITIES]
        has_uncertainty = any(names.is_uncertainty(key) and key != 'sd22' for key in self._fields)
        if role is Role.TRUTH and not has_uncertainty:
            keys += ['horizontal sd', *names.ACCURACIES]
        for owner, fields in self._owners.items():
            if owner and set(owner.split()) <= names.RECEIVER_WORDS and not _place(fields):
                for key in fields.keys() & keys:
                    self._fields[key] = self._fields.get(key, []) + fields[key]
        for key, sd_key in names.ACCURACIES.items():
            if key in keys and key in self:
                self._fields.setdefault(sd_key, self._fields[key][:1])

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
        return self.only(key, self._fields[key])

    def columns_of(self, key: str) -> list[int]:
        return [field.column for field in self._fields.get(key, [])]

    def alike(self, keys: Sequence[str]) -> list[Field]:
        """Columns of one kind, such as x, y and z."""
        fields = [self.field(key) for key in keys]
        for index, (key, field) in enumerate(zip(keys, fields, strict=True)):
            if not field.unit and (unit := self.table_unit(key)):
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
        # A frame_id that is a number counts images.
        if key in ('frame', 'horizontal sd', *names.ACCURACIES):
            return any(map(is_number, self.table.sampled(column))) == (key != 'frame')
        return True

    def _titles(self, fields: Iterable[Field]) -> str:
        return listed(self.table.columns[field.column] for field in fields)

    def only(self, key: str, fields: list[Field]) -> Field:
        if len(fields) > 1:
            raise self.error(f'{self._titles(fields[:2])} mean the same. Rename one of them.')
        field = fields[0]
        unit = field.unit or self._remarked(key, self.table.columns[field.column].name, key)
        if not unit and names.is_uncertainty(key):
            # Beside degrees, a unit of length for the whole table is that of the uncertainties too.
            is_geodetic = self.place[0] == 'latitude'
            unit = self._remarked(key, remarks.UNCERTAINTY)
            unit = unit or (self.table_unit(key) if is_geodetic else '')
        return self._with_factor(key, field._replace(unit=unit))

    def _with_factor(self, key: str, field: Field) -> Field:
        known, unit = names.known_units(key), units.without_signs(field.unit)
        if not unit or (not known and unit not in units.WORDS):
            return field
        if unit not in known:
            usual = ', '.join(name for name in _USUAL_UNITS if units.without_signs(name) in known)
            remedy = f'Use one of {usual}.' if usual else 'It can have none.'
            raise self.error(f'{self._titles([field])} has an unknown unit, {unit!r}. {remedy}')
        return field._replace(factor=known[unit])

    def table_unit(self, key: str) -> str:
        """The unit that remarks give for all columns of the kind."""
        return self._remarked(key, remarks.TABLE)

    def has_scaled_uncertainties(self) -> bool:
        """Whether a remark gives them a unit other than m and rad."""
        factors = units.LENGTHS | units.ANGLES
        stated = self._stated_units[remarks.UNCERTAINTY]
        return any(factors.get(unit.removesuffix('2'), 1) != 1 for unit in stated)

    def _remarked(self, key: str, *subjects: str) -> str:
        known = names.known_units(key)
        said = {unit for subject in subjects for unit in self._stated_units[subject]}
        bases = {unit.removesuffix('2') for unit in said}
        if remarks.TABLE in subjects:  # 'elapsed time in hours' need not be the stamps
            bases -= {'minutes', 'hours'}
        if known and (unknown := sorted(bases & units.REFUSED)):
            raise self.error(f'the file names the unit {unknown[0]}. Convert it to m, rad or s.')
        stated = sorted(said & known.keys())
        if not stated and names.is_uncertainty(key):  # 'covariance in cm' means its square
            stated = sorted({a + b for a in bases for b in bases} & known.keys())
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

    def kept_with(self, keys: Sequence[str]) -> list[tuple[str, list[Field]]]:
        """Columns that go with the trajectory: its own, then nobody's, then a lone other's."""
        others = [f for f in self._owners.values() if not _place(f) and f.keys() & set(keys)]
        sources = [
            self._owners[self._owner],
            self._owners[''],
            *(others if len(others) == 1 else []),
        ]
        return [(key, fields[key]) for fields in sources for key in keys if key in fields]
