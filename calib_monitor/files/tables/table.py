"""Finds the header and the separator of a table, and streams its rows as numbers."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice, takewhile
from operator import itemgetter
from pathlib import Path

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.files.tables import header
from calib_monitor.files.tables.header import Column
from calib_monitor.files.tables.numerals import AmbiguousNumberError, Numerals, is_number
from calib_monitor.files.tables.text import MAX_TABLE_BYTES, read_lines
from calib_monitor.skips import Skip

# The line, its cells (the wanted ones as Python spells numbers), and the wanted ones' values.
Row = tuple[int, list[str], list[float]]

_HEADER_WITHIN_LINES = 100
_SAMPLE_LINES = 300
_MAX_LINES_IN_A_CELL = 50
_BEGINS_A_NUMBER = re.compile(r'[\s"]*[-+.]?\d')
_NO_VALUE = frozenset({'', '-', 'na', 'n/a', '#n/a', 'null', 'none'})


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in _NO_VALUE


def _continues_a_list(line: str, more: str) -> bool:
    """numpy wraps an array over lines, which then look like rows."""
    cell = line.rpartition('"')[2]
    rest, quote, _ = more.partition('"')
    return cell.count('[') > cell.count(']') and (not quote or ']' in rest)


class Table:
    """A table whose header is the line that `recognises` accepts. It may have none."""

    def __init__(
        self,
        path: str | Path,
        recognises: Callable[[list[Column]], bool],
        max_bytes: int = MAX_TABLE_BYTES,
    ) -> None:
        self.path = path
        self._max_bytes = max_bytes
        head = list(islice(read_lines(path, max_bytes), _HEADER_WITHIN_LINES + _SAMPLE_LINES))
        if not any(line.strip() for line in head):
            raise CalibMonitorError(f'{path} is empty. Check that it is the right file.')
        self._head = head
        self._recognises = recognises
        self.columns: list[Column] = []
        self._as_written: list[Column] = []
        self.header_line = 0
        self._header_separator = ''
        self._find_header()
        below = head[self.header_line :]
        body = [line for line in below if line.strip() and not header.is_comment(line)]
        self.separator = self._find_separator(body or below)
        numbered = sum(bool(_BEGINS_A_NUMBER.match(line)) for line in body)
        self._has_labels = bool(self.columns) and numbered <= len(body) / 2
        self.first_line = self.header_line + 1 if self.columns else self._first_numbers()
        if self.columns:
            self._take_units_row()
        self._as_written = self.columns  # a caller may know better, and rename `columns`
        self.sample = [cells for _, cells in islice(self._cells(), _SAMPLE_LINES)]
        widths = Counter(len(cells) for cells in self.sample)
        self.width = widths.most_common(1)[0][0] if widths else 0

    def error(self, line: int, problem: str) -> CalibMonitorError:
        return CalibMonitorError(f'{self.path}, line {line}: {problem}')

    def count_lines(self) -> int:
        """Without decoding, so that too long a table is refused quickly."""
        with Path(self.path).open('rb') as file:
            return sum(block.count(b'\n') for block in iter(lambda: file.read(1 << 20), b''))

    @property
    def preamble(self) -> list[str]:
        """The lines above the header, or above the rows where there is none."""
        return self._head[: (self.header_line or self.first_line) - 1]

    @property
    def remarks(self) -> list[str]:
        """The preamble, and the comments between the header and the rows."""
        below = self._head[(self.header_line or self.first_line - 1) :]
        return [*self.preamble, *takewhile(header.is_comment, below)]

    def sampled(self, column: int) -> list[str]:
        """The column's cells in the first rows, but for the blank ones."""
        cells = (row[column] for row in self.sample if column < len(row))
        return [cell.strip() for cell in cells if not is_blank(cell)]

    def unrecognised_header(self) -> tuple[int, list[Column]]:
        """The line above the numbers, where no header was recognised."""
        for number in range(self.first_line - 1, 0, -1):
            found = dict(header.readings(self._head[number - 1]))
            if columns := found.get(self.separator) or max(found.values(), key=len, default=None):
                return number, columns
        return self.first_line, []

    def rows(
        self,
        wanted: Sequence[int],
        optional: Collection[int] = (),
        measures: Sequence[int] = (),
        is_foreign: Callable[[list[str]], bool] | None = None,
    ) -> Iterator[Row | UnusableError]:
        """Two or more columns of every row. A row that lacks one comes as an error, to count.

        A blank in an `optional` column is NaN. `measures` are columns that are alike in kind.
        """
        pick, needed = itemgetter(*wanted), max(wanted) + 1
        numerals = Numerals(
            (cell for column in wanted for cell in self.sampled(column)),
            self.separator,
            (cell for column in measures for cell in self.sampled(column)),
        )
        is_plain, width = numerals.is_plain, len(self.columns) or self.width
        least = self._least_cells(wanted, width)
        yield from self._rows_above_the_header()
        for line, cells in self._cells():
            count = len(cells)
            if not least <= count <= width:
                if not self._repeats_header(line, cells):
                    yield self._wrong_width(line, cells, width)
                continue
            if count < needed:
                cells += [''] * (needed - count)
            picked = pick(cells)
            if is_plain or '.' not in ''.join(picked):
                try:
                    yield line, cells, list(map(float, picked))
                    continue
                except ValueError:
                    pass
            if not (is_foreign and is_foreign(cells)) and not self._repeats_header(line, cells):
                yield self._read_with_care(line, cells, wanted, optional, numerals)

    def _least_cells(self, wanted: Sequence[int], width: int) -> int:
        """Between spaces an empty cell leaves no trace, and the rest would slip to the left."""
        if self.separator != header.SPACE:
            return 0
        if 0 < self.width < width and len(set(wanted)) <= max(wanted):
            raise self.error(
                self.header_line,
                f'the header has {width} names ({header.listed(self.columns)}) and the rows '
                f'{self.width} cells. Remove the spaces inside names, or save it with commas.',
            )
        return max(max(wanted) + 1, min(self.width, width))

    def _rows_above_the_header(self) -> Iterator[UnusableError]:
        for number, line in enumerate(self.preamble, 1):
            cells = header.split(line, self.separator)
            if len(cells) == self.width > 1 and all(map(is_number, cells[:2])):
                yield UnusableError(Skip.BAD_ROW, f'line {number}: a row above the header')

    def _read_with_care(
        self,
        line: int,
        cells: list[str],
        wanted: Sequence[int],
        optional: Collection[int],
        numerals: Numerals,
    ) -> Row | UnusableError:
        values = []
        for index in wanted:
            if index in optional and is_blank(cells[index]):
                values.append(math.nan)
                continue
            try:
                plain = numerals.plain(cells[index])
                values.append(float(plain))
            except AmbiguousNumberError as error:
                raise self.error(line, str(error)) from None
            except ValueError:
                name = self.columns[index].title if self.columns else f'column {index + 1}'
                cell = cells[index].strip()[:40]
                problem = f'is {cell!r}, not a number' if cell else 'is empty'
                return UnusableError(Skip.BAD_ROW, f'line {line}: {name} {problem}')
            cells[index] = plain
        return line, cells, values

    def _wrong_width(self, line: int, cells: list[str], width: int) -> UnusableError:
        problem = f'{len(cells)} cells where {width} are expected'
        if self.width > width:
            raise self.error(
                line,
                f'{problem}. Name every column; if numbers have decimal commas or text holds the '
                'separator, save the table with semicolons.',
            )
        return UnusableError(Skip.BAD_ROW, f'line {line}: {problem}')

    def _repeats_header(self, line: int, cells: list[str]) -> bool:
        """Files that were joined repeat their header, which must then be the same."""
        found = None if any(map(is_number, cells)) else self._as_header(self.separator.join(cells))
        if found:
            self._refuse_another_header(line, found[1])
        return found is not None

    def _is_remark(self, line: str, cells: list[str]) -> bool:
        """Where rows begin with a label, '# 4' is one too, and no row that was commented out."""
        if not header.is_remark(line, cells, self.separator):
            return False
        is_whole = len(cells) == len(self.columns) and sum(map(is_number, cells[1:])) > 1
        return not (self._has_labels and is_whole and self.separator != header.SPACE)

    def _check_remark(self, number: int, line: str) -> None:
        """The second of two joined files may have its header in a comment."""
        is_among_rows = self._as_written and number > self.first_line
        found = self._as_header(line) if is_among_rows else None
        if found and len(found[1]) == len(self._as_written):
            self._refuse_another_header(number, found[1])

    def _refuse_another_header(self, line: int, columns: list[Column]) -> None:
        if [column[1:] for column in columns] != [column[1:] for column in self._as_written]:
            raise self.error(line, 'a second header names other columns. Split the file there.')

    def _cells(self) -> Iterator[tuple[int, list[str]]]:
        separator = self.separator
        plain_separator = None if separator == header.SPACE else separator
        lines = islice(
            enumerate(read_lines(self.path, self._max_bytes), 1), self.first_line - 1, None
        )
        totals: list[tuple[int, list[str]]] = []
        for number, line in lines:
            if '"' in line:
                cells = header.split(self._complete(number, line, lines), separator)
            else:
                cells = line.split(plain_separator)
            if line[:1].isdigit() and cells[-1].strip() and not totals:  # nearly every row
                yield number, cells
                continue
            if not (cells := header.without_trailing_blanks(cells)):
                continue
            if not line[0].isdigit() and self._is_remark(line, cells):
                self._check_remark(number, line)
                continue
            if totals:  # only in the last row is such a label a spreadsheet's sum
                yield totals.pop()
            if not line[0].isdigit() and header.is_total(cells):
                totals.append((number, cells))
            else:
                yield number, cells

    def _complete(self, number: int, line: str, lines: Iterator[tuple[int, str]]) -> str:
        """Join the lines of a quoted cell that holds line breaks."""
        sep = re.escape(self.separator)
        closed = f'(?: *"(?:[^"]|"")*"(?!")[^{sep}]*|(?! *")[^{sep}]*)'
        rows_joined = int(self._looks_like_a_row(line))
        for _ in range(_MAX_LINES_IN_A_CELL):
            is_even = line.count('"') % 2 == 0
            if (
                is_even
                or header.is_comment(line)
                or re.fullmatch(f'{closed}(?:{sep}{closed})*', line)
            ):
                return line
            more = next(lines, (0, ''))[1]
            rows_joined += not _continues_a_list(line, more) and self._looks_like_a_row(more)
            if rows_joined > 1:
                break
            line = line.rstrip('\n') + ' ' + more
        raise self.error(
            number, 'a quotation mark is never closed in its row. Close or remove the stray quote.'
        )

    def _looks_like_a_row(self, line: str) -> bool:
        cells = header.split(line.replace('"', ''), self.separator)
        return len(cells) >= len(self.columns) and sum(map(is_number, cells)) > 1

    def _find_header(self) -> None:
        """Take the last one above the numbers: a title may mention the columns too."""
        for number, line in enumerate(self._head[:_HEADER_WITHIN_LINES], 1):
            if found := self._as_header(line):
                self.header_line, (self._header_separator, self.columns) = number, found
            elif self.columns and not header.is_comment(line):
                cells = header.split(line, self._header_separator)
                is_marked = header.is_comment(self._head[self.header_line - 1])
                if is_marked or sum(map(is_number, cells)) > 1:
                    return

    def _take_units_row(self) -> None:
        line, cells = next(self._cells(), (0, []))
        below = ''.join(self._head[self.header_line : self.header_line + 1])
        if header.is_comment(below):
            marked = header.split(header.without_mark(below), self.separator)
            if len(marked) == len(self.columns) and header.are_units(marked[:1]):
                line, cells = self.header_line + 1, marked
        if header.are_units(cells):
            self.columns = header.with_units(self.columns, cells)
            self.first_line = line + 1

    def _as_header(self, line: str) -> tuple[str, list[Column]] | None:
        found = {
            sep: columns for sep, columns in header.readings(line) if self._recognises(columns)
        }
        if '\t\t' in line.strip() and header.SPACE in found:
            named = [column for column in found.get('\t', []) if column.title]
            if len(named) in (0, len(found[header.SPACE])):  # aligned with tabs
                return header.SPACE, found[header.SPACE]
        return next(iter(found.items()), None)

    def _find_separator(self, lines: list[str]) -> str:
        """The header's, if the rows have it too; else the one that yields the most numbers."""
        counts = {
            separator: sum(
                is_number(cell) for line in lines[:30] for cell in header.split(line, separator)
            )
            for separator in header.SEPARATORS
        }
        # Spaces may part the names in a comment above rows that have commas.
        enough = max(counts.values()) if self._header_separator == header.SPACE else 1
        if counts.get(self._header_separator, -1) >= enough:
            return self._header_separator
        if counts['\t'] == counts[header.SPACE] and any('\t\t' in line.strip() for line in lines):
            return header.SPACE
        return max(counts, key=counts.__getitem__)

    def _first_numbers(self) -> int:
        for number, line in enumerate(self._head, 1):
            numbers = sum(map(is_number, header.split(line, self.separator)))
            if numbers > 2 and not header.is_comment(line):
                above = takewhile(self._is_part_of_a_row, reversed(self._head[: number - 1]))
                return number - len(list(above))
        return min(2, len(self._head))

    def _is_part_of_a_row(self, line: str) -> bool:
        cells = header.split(line, self.separator)
        return len(cells) > 1 and is_number(cells[0])
