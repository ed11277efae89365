"""Splits lines into cells, and reads the names and units of a header."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from calib_monitor.files.tables import units
from calib_monitor.files.tables.numerals import is_number

SPACE = ' '
SEPARATORS = (';', '\t', '|', ',', SPACE)
COMMENT_MARKS = ('#', '%', '//', '```')

# Digits alone are an index, as in covariance[7] or covariance/[0;1].
_BRACKETED_UNIT = re.compile(r'(.+?)\s*[\[(](?!\d[\d;, ]*[\])])([^\[(]*)[\])]')
_MARK = re.compile(r'^\s*("?)(?:[#%]|//)[#%/]* *')
_CELL_WITH_A_HASH = re.compile(r'#(N/A|[A-Z/0]+[!?]|\d+)')  # a spreadsheet's error, or a label
_UNIT = re.compile(r'[\[(].*[\])]|deg.*|\u00b0.?')
_WORD_WITH_UNIT = re.compile(r'"[^"]*"|[^\s\[(]+(?:\s*[\[(][^\[(]*?[\])])?')


class Column(NamedTuple):
    title: str  # as written
    name: str  # in lower case, letters and digits only, without the unit
    unit: str

    @property
    def words(self) -> list[str]:
        """Of the name: 'pose.covariance_7' has pose, covariance and 7."""
        return re.findall(r'[^\W\d_]+|\d+', _name_and_unit(self.title)[0])

    @classmethod
    def parse(cls, title: str) -> 'Column':
        title = title.strip().strip('"')
        name, unit = _name_and_unit(title)
        return cls(title, re.sub(r'[\W_]', '', name), unit)


def _name_and_unit(title: str) -> tuple[str, str]:
    folded = unicodedata.normalize('NFKC', title).casefold()
    match = _BRACKETED_UNIT.fullmatch(folded)
    return (match[1], match[2].strip()) if match else (folded, '')


def split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(None if separator == SPACE else separator)
    if separator == SPACE:
        line = line.replace('\t', SPACE).strip()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(COMMENT_MARKS)


def without_mark(line: str) -> str:
    return _MARK.sub(r'\1', line)


def is_remark(line: str, cells: list[str], separator: str) -> bool:
    """A comment or a rule of dashes, among the rows. A row's label may begin with # or % too."""
    if not is_comment(line):
        return not line.strip('-=+:|,; \t\n')
    if len(cells) > 1 and _CELL_WITH_A_HASH.fullmatch(cells[0].strip()):
        return False
    first, *rest = split(without_mark(line), separator) or ['']
    if is_number(first):  # a row that was commented out
        return True
    numbers = sum(map(is_number, rest))
    return numbers < 2 or (separator == SPACE and numbers < len(rest) - 1)


def is_total(cells: list[str]) -> bool:
    return cells[0].strip(' :').lower() in ('total', 'totals', 'grand total', 'sum', 'average')


def without_trailing_blanks(cells: list[str]) -> list[str]:
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def readings(line: str) -> Iterator[tuple[str, list[Column]]]:
    """The columns that the line would name, under each separator."""
    line = without_mark(line)
    for separator in SEPARATORS:
        titles = _WORD_WITH_UNIT.findall(line) if separator == SPACE else split(line, separator)
        if len(titles) > 1:
            yield separator, [Column.parse(title) for title in without_trailing_blanks(titles)]


def are_units(cells: list[str]) -> bool:
    cells = [cell.strip().casefold() for cell in cells]
    return not any(map(is_number, cells)) and any(
        cell in units.WORDS or _UNIT.fullmatch(cell) for cell in cells
    )


def with_units(columns: list[Column], cells: list[str]) -> list[Column]:
    stated = [_name_and_unit(cell.strip().strip('[]()-'))[0] for cell in cells]
    stated += [''] * len(columns)
    return [c._replace(unit=c.unit or unit) for c, unit in zip(columns, stated, strict=False)]


def listed(columns: Iterable[Column], most: int = 24) -> str:
    titles = [repr(column.title[:40]) for column in columns]
    return ', '.join(titles[:most]) + (', ...' if len(titles) > most else '')
