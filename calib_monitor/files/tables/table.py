"""Finds the header and the separator of a table, and streams its rows as numbers."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from operator import itemgetter
from pathlib import Path

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.files.tables import header
from calib_monitor.files.tables.header import Column
from calib_monitor.files.tables.numerals import AmbiguousNumberError, Numerals, is_number
from calib_monitor.files.tables.text import MAX_TABLE_BYTES, read_lines
from calib_monitor.skips import Skip

# The line, the first wanted cell as plain text (a float would round a stamp), and the numbers.
Row = tuple[int, str, list[float]]

_HEADER_WITHIN_LINES = 100
_SAMPLE_LINES = 300
_MAX_LINES_IN_A_CELL = 50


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
        self.header_line = 0
        self._header_separator = ''
        self._find_header()
        body = [line for line in head[self.header_line :] if not header.is_comment(line)]
        self.separator = self._find_separator(body)
        self.first_line = self.header_line + 1 if self.columns else self._first_numbers()
        if self.columns:
            self._take_units_row()
        self.sample = [cells for _, cells in islice(self._cells(), _SAMPLE_LINES)]
        widths = Counter(len(cells) for cells in self.sample)
        self.width = widths.most_common(1)[0][0] if widths else 0

    def error(self, line: int, problem: str) -> CalibMonitorError:
        return CalibMonitorError(f'{self.path}, line {line}: {problem}')

    def count_lines(self) -> int:
        """Without decoding, so that too long a table is refused quickly."""
        with Path(self.path).open('rb') as file:
            return sum(block.count(b'\n') for block in iter(lambda: file.read(1 << 20), b''))

    def is_comment(self, line: int) -> bool:
        return header.is_comment(self._head[line - 1])

    def unrecognised_header(self) -> tuple[int, list[Column]]:
        """The line above the numbers, where no header was recognised."""
        for number in range(self.first_line - 1, 0, -1):
            found = dict(header.readings(self._head[number - 1]))
            if columns := found.get(self.separator) or max(found.values(), key=len, default=None):
                return number, columns
        return self.first_line, []

    def rows(self, wanted: Sequence[int]) -> Iterator[Row | UnusableError]:
        """Two or more columns of every row. A row that lacks one comes as an error, to count."""
        pick, needed = itemgetter(*wanted), max(wanted) + 1
        numerals = Numerals(
            (cell for cells in self.sample if len(cells) >= needed for cell in pick(cells)),
            self.separator,
        )
        is_plain, width = numerals.is_plain, len(self.columns) or self.width
        # Between spaces an empty cell leaves no trace, and the rest would slip to the left.
        least = max(needed, min(self.width, width)) if self.separator == header.SPACE else 0
        for line, cells in self._cells():
            if not least <= len(cells) <= width:
                yield self._wrong_width(line, cells, width)
                continue
            if len(cells) < needed:
                cells += [''] * (needed - len(cells))
            if is_plain:
                picked = pick(cells)
                try:
                    yield line, picked[0], list(map(float, picked))
                    continue
                except ValueError:
                    pass
            if not self._repeats_header(line, cells):
                yield self._read_with_care(line, cells, wanted, numerals)

    def _read_with_care(
        self, line: int, cells: list[str], wanted: Sequence[int], numerals: Numerals
    ) -> Row | UnusableError:
        values = []
        for index in wanted:
            try:
                values.append(float(numerals.plain(cells[index])))
            except AmbiguousNumberError as error:
                raise self.error(line, str(error)) from None
            except ValueError:
                name = self.columns[index].title if self.columns else f'column {index + 1}'
                cell = cells[index].strip()[:40]
                problem = f'is {cell!r}, not a number' if cell else 'is empty'
                return UnusableError(Skip.BAD_ROW, f'line {line}: {name} {problem}')
        return line, numerals.plain(cells[wanted[0]]), values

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
        if found and [column[1:] for column in found[1]] != [column[1:] for column in self.columns]:
            raise self.error(line, 'a second header names other columns. Split the file there.')
        return found is not None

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
            if not cells or not cells[-1].strip():
                cells = header.without_trailing_blanks(cells)
            if not cells or (not line[0].isdigit() and header.is_remark(line, cells)):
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
        for _ in range(_MAX_LINES_IN_A_CELL):
            is_even = line.count('"') % 2 == 0
            if (
                is_even
                or header.is_comment(line)
                or re.fullmatch(f'{closed}(?:{sep}{closed})*', line)
            ):
                return line
            line = line.rstrip('\n') + ' ' + next(lines, (0, ''))[1]
        raise self.error(number, 'a quotation mark is never closed. Close or remove it.')

    def _find_header(self) -> None:
        """Take the last one above the numbers: a title may mention the columns too."""
        for number, line in enumerate(self._head[:_HEADER_WITHIN_LINES], 1):
            if found := self._as_header(line):
                self.header_line, (self._header_separator, self.columns) = number, found
            elif self.columns and not header.is_comment(line):
                cells = header.split(line, self._header_separator)
                if self.is_comment(self.header_line) or sum(map(is_number, cells)) > 1:
                    return

    def _take_units_row(self) -> None:
        line, cells = next(self._cells(), (0, []))
        if not any(map(is_number, cells)) and header.are_units(cells):
            self.columns = header.with_units(self.columns, cells)
            self.first_line = line + 1

    def _as_header(self, line: str) -> tuple[str, list[Column]] | None:
        found = {
            sep: columns for sep, columns in header.readings(line) if self._recognises(columns)
        }
        if '\t\t' in line.strip() and header.SPACE in found:  # aligned with tabs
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
                return number
        return min(2, len(self._head))
