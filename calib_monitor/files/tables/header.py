"""Splits lines into cells, and reads the names and units of a header."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

SPACE = ' '
SEPARATORS = (';', '\t', '|', ',', SPACE)
COMMENT_MARKS = ('#', '%', '//', '```')

_BRACKETED_UNIT = re.compile(r'(.+?)\s*[\[(]([^\[(]*)[\])]')
_CELL_WITH_A_HASH = re.compile(r'#(N/A|[A-Z/0]+[!?]|\d+)')  # a spreadsheet's error, or a label
_UNIT = re.compile(r'[\[(].*[\])]|[mnu]?s|[cm]?m|rad|deg.*|\u00b0.?')
_WORD_WITH_UNIT = re.compile(r'"[^"]*"|[^\s\[(]+(?:\s*[\[(][^\[(]*?[\])])?')


class Column(NamedTuple):
    title: str  # as written
    name: str  # in lower case, letters and digits only, without the unit
    unit: str

    @classmethod
    def parse(cls, title: str) -> 'Column':
        title = title.strip().strip('"')
        folded = unicodedata.normalize('NFKC', title).casefold()
        match = _BRACKETED_UNIT.fullmatch(folded)
        name, unit = match.groups() if match else (folded, '')
        return cls(title, re.sub(r'[\W_]', '', name), unit.strip())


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


def is_remark(line: str, cells: list[str]) -> bool:
    """A comment or a rule of dashes, among the rows."""
    if is_comment(line):
        return len(cells) == 1 or not _CELL_WITH_A_HASH.fullmatch(cells[0].strip())
    return not line.strip('-=+:|,; \t\n')


def is_total(cells: list[str]) -> bool:
    return cells[0].strip(' :').lower() in ('total', 'totals', 'grand total', 'sum', 'average')


def without_trailing_blanks(cells: list[str]) -> list[str]:
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def readings(line: str) -> Iterator[tuple[str, list[Column]]]:
    """The columns that the line would name, under each separator."""
    line = re.sub(r'^\s*("?)[#%/]+ *', r'\1', line)
    for separator in SEPARATORS:
        titles = _WORD_WITH_UNIT.findall(line) if separator == SPACE else split(line, separator)
        if len(titles) > 1:
            yield separator, [Column.parse(title) for title in without_trailing_blanks(titles)]


def are_units(cells: list[str]) -> bool:
    return any(_UNIT.fullmatch(cell.strip()) for cell in cells)


def with_units(columns: list[Column], cells: list[str]) -> list[Column]:
    units = [cell.strip().strip('[]()-').casefold() for cell in cells] + [''] * len(columns)
    return [c._replace(unit=c.unit or unit) for c, unit in zip(columns, units, strict=False)]


def listed(columns: Iterable[Column], most: int = 24) -> str:
    titles = [repr(column.title[:40]) for column in columns]
    return ', '.join(titles[:most]) + (', ...' if len(titles) > most else '')
