"""Reads a table of forecasts and of what was observed."""

import math
from array import array
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.files.tables import remarks, units
from calib_monitor.files.tables.header import Column, listed
from calib_monitor.files.tables.table import Table
from calib_monitor.progress import Progress

MAX_ROWS = 2_000_000
MAX_BYTES = 200 * 10**6

_INTERVALS = ('lower', 'upper')
# The columns that state a forecast, in order of preference.
LAYOUTS = (('mean', 'sigma'), ('loc', 'scale'), _INTERVALS)
_MULTIPLES = {
    '%',
    *(unit for unit, factor in (units.LENGTHS | units.ANGLES).items() if factor != 1),
    *(unit for unit, exponent in units.EXPONENTS.items() if exponent != 9),
}


@dataclass(frozen=True)
class ForecastTable:
    layout: tuple[str, str]
    titles: list[str]  # of the layout's two columns and of the observations
    first: NDArray[Any]
    second: NDArray[Any]
    observed: NDArray[Any]
    lines: NDArray[Any]
    bad_rows: int
    first_bad_row: str
    has_other_layout: bool

    @property
    def holds_intervals(self) -> bool:
        return self.layout == _INTERVALS


def read_forecasts(path: str | Path, names: Mapping[str, str], progress: Progress) -> ForecastTable:
    """`names` holds the columns that the user named, such as {'sigma': 'std'}."""
    layouts = [layout for layout in LAYOUTS if names.keys() & set(layout)] or list(LAYOUTS)
    if names.keys() - {'observed'} and len(layouts) > 1:
        flags = ' and '.join(f'--{role}' for role in names if role != 'observed')
        raise CalibMonitorError(f'{flags} describe different kinds of forecast. Choose one kind.')

    def find(columns: list[Column], role: str) -> list[int]:
        wanted = Column.parse(names.get(role, role))
        exact = [i for i, column in enumerate(columns) if column.title == wanted.title]
        alike = [i for i, column in enumerate(columns) if column.name == wanted.name != '']
        return exact if exact and role in names else alike

    def present(columns: list[Column]) -> list[tuple[str, str]]:
        return [pair for pair in layouts if all(find(columns, r) for r in (*pair, 'observed'))]

    table = Table(path, lambda columns: bool(present(columns)), MAX_BYTES)
    if not table.columns:
        raise _missing_columns(table, layouts, names)
    layout, *others = present(table.columns)
    wanted = []
    for role in (*layout, 'observed'):
        index, *twins = find(table.columns, role)
        if twins or index in wanted:
            same = listed(table.columns[i] for i in (index, *twins))
            problem = f'{same} could each be {role}' if twins else f'{same} is named twice'
            raise table.error(table.header_line, f'{problem}. Rename it, or choose with --{role}.')
        wanted.append(index)
    columns = [table.columns[index] for index in wanted]
    _refuse_mixed_units(table, columns)
    values, lines, bad_rows, first_bad_row = _read_rows(
        table, wanted, layout == _INTERVALS, progress
    )
    titles = [column.title for column in columns]
    first, second, observed = values.T
    return ForecastTable(
        layout, titles, first, second, observed, lines, bad_rows, first_bad_row, bool(others)
    )


def _refuse_mixed_units(table: Table, columns: list[Column]) -> None:
    stated = [_unit(column) for column in columns]
    named = set(stated) - {''}
    if len(named) > 1:
        raise table.error(table.header_line, f'{listed(columns)} differ in unit. Convert them.')
    if not stated[1] and (alone := _units_of_sigma_alone(table, columns)):
        raise table.error(
            table.header_line,
            f'of {listed(columns)}, only the second is said to be in {alone[0]}. Give all three '
            'in one unit, and name it for all or for none.',
        )
    # 'mean [K]' may well speak for the other two; 'sigma [K]' or 'mean [mm]' marks an exception.
    if '' in stated and named and (not (stated[0] or stated[2]) or named & _MULTIPLES):
        raise table.error(
            table.header_line,
            f'only some of {listed(columns)} are said to be in {named.pop()}. Give all three in '
            'one unit, and name it in all or in none.',
        )


def _units_of_sigma_alone(table: Table, columns: list[Column]) -> list[str]:
    """Those that remarks give to it and to nothing else, as in 'sigma in cm'."""
    stated = remarks.stated_units(table)
    of_sigma = stated.pop(columns[1].name, set()) | stated.pop(remarks.UNCERTAINTY, set())
    others = {_unit(columns[0]), _unit(columns[2])}.union(*stated.values())
    factors = units.LENGTHS | units.ANGLES | {u: 10.0**e for u, e in units.EXPONENTS.items()}
    shared = {factors[unit] for unit in others if unit in factors}
    apart = [unit for unit in sorted(of_sigma) if factors.get(unit) not in shared]
    is_mixed = bool(others & units.LENGTHS.keys())
    return [u for u in apart if u in _MULTIPLES or (is_mixed and u in units.LENGTHS)]


def _unit(column: Column) -> str:
    """From 'sigma [mm]' or from 'sigma_mm'."""
    last = ''.join(column.words[1:][-1:])
    return column.unit or (last if last in units.LENGTHS else '')


def _read_rows(
    table: Table, wanted: list[int], may_be_open: bool, progress: Progress
) -> tuple[NDArray[Any], NDArray[Any], int, str]:
    total = table.count_lines()
    if total > MAX_ROWS + table.first_line:
        raise CalibMonitorError(
            f'{table.path} has more rows than the limit of {MAX_ROWS:,}. Check a sample of them.'
        )
    values, lines = array('d'), array('q')
    bad_rows, first_bad_row = 0, ''
    for row in table.rows(wanted, measures=wanted):
        if isinstance(row, UnusableError):
            problem = row.detail
        else:
            line, _, (first, second, observed) = row
            if math.isfinite(observed) and (may_be_open or math.isfinite(first)):
                if line % 4096 == 0:
                    progress(line, total)
                lines.append(line)
                values.extend((first, second, observed))
                continue
            title = table.columns[wanted[0 if math.isfinite(observed) else 2]].title
            problem = f'line {line}: {title} is not finite'
        bad_rows, first_bad_row = bad_rows + 1, first_bad_row or problem
    if not lines:
        problem = f', {first_bad_row}, and no row is better' if bad_rows else ' has no rows'
        raise CalibMonitorError(f'{table.path}{problem}. Give one forecast per row, in numbers.')
    return np.array(values).reshape(-1, 3), np.array(lines), bad_rows, first_bad_row


def _missing_columns(
    table: Table, layouts: list[tuple[str, str]], names: Mapping[str, str]
) -> CalibMonitorError:
    line, columns = table.unrecognised_header()
    shown = [layout for layout in layouts if len(layouts) == 1 or layout != ('loc', 'scale')]
    needed = ', or '.join(
        '{}, {} and {}'.format(*(names.get(role, role) for role in (*layout, 'observed')))
        for layout in shown
    )
    flags = ', '.join(f'--{role}' for layout in shown for role in layout)
    found = f'the columns {listed(columns)}' if columns else 'no header'
    return table.error(
        line, f'found {found}, but needs {needed}. Name yours with {flags} and --observed.'
    )
