"""Reads numbers with a decimal point or comma, and with or without grouped digits."""

import re
import unicodedata
from collections.abc import Iterable

_OTHER = {'.': ',', ',': '.'}
_PLAIN = re.compile(r'[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?|[+-]?(nan|inf|infinity)', re.I)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '])(?:\d{2,3}\2)*\d{3})(?:(?!\2)([.,])(\d*))?")
_EITHER = re.compile(r'[+-]?[1-9]\d{0,2}([.,])\d{3}')  # 1,234: a thousand, or about one?
_SAME_DIGIT = str.maketrans('23456789', '1' * 8)
_WHOLE = re.compile(r'[+-]?\d+')
_NEGATIVE = re.compile(r'\((\d.*)\)|(\d.*)-')  # as accountants write it
_TYPOGRAPHY = str.maketrans({'\u2212': '-', '\u2013': '-', '\u2019': "'", '\u200b': None})


class AmbiguousNumberError(Exception):
    """A cell has two readings, and the rest of the file does not tell which."""


def is_number(cell: str) -> bool:
    cell = _tidy(cell)
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


class Numerals:
    """How one file spells numbers, learnt from a sample of its cells."""

    def __init__(self, sample: Iterable[str], separator: str, measures: Iterable[str]) -> None:
        """`measures` are the cells of the sample that are alike in kind, such as the lengths."""
        shapes = set('\n'.join(sample).translate(_SAME_DIGIT).split('\n'))  # few, so quick
        cells = [_tidy(cell) for cell in shapes if is_number(cell)]
        unclear = [match[1] for cell in cells if (match := _EITHER.fullmatch(cell))]
        self._decimal_marks: set[str] = set()
        self._group_marks: set[str] = set()
        for cell in cells:
            if _EITHER.fullmatch(cell):
                continue
            if grouped := _GROUPED.fullmatch(cell):
                self._group_marks.add(grouped[2])
                self._decimal_marks.add(grouped[3] or _OTHER.get(grouped[2], ''))
            else:
                self._decimal_marks.update(mark for mark in '.,' if mark in cell)
        self._decimal_marks.discard('')
        # 5.046 beside 500 may be five thousand, unless commas part the cells or 5046 is seen too.
        wholes = [abs(float(cell)) for cell in map(_tidy, measures) if _WHOLE.fullmatch(cell)]
        may_be_grouped = separator not in ',;' and 0 < max(wholes, default=0) < 1000
        if not self._decimal_marks and not may_be_grouped:
            # Grouping would hardly put exactly one mark in every cell.
            everywhere = len(unclear) == len(cells) and len(set(unclear)) == 1
            self._decimal_marks = {unclear[0] if everywhere else ',' if separator == ';' else '.'}
        self.is_plain = self._decimal_marks == {'.'} and '.' not in self._group_marks
        self._is_comma = self._decimal_marks == {','} and ',' not in self._group_marks

    def plain(self, cell: str) -> str:
        """The cell as Python spells it. A cell that is no number is left for float to refuse."""
        if self._is_comma and cell.count(',') == 1 and '.' not in cell:
            simple = cell.replace(',', '.').strip()
            if _PLAIN.fullmatch(simple):
                return simple
        cell = _tidy(cell)
        if either := _EITHER.fullmatch(cell):
            mark = either[1]
            if (mark in self._decimal_marks) == (mark in self._group_marks):
                raise AmbiguousNumberError(
                    f'{cell!r} may be {cell.replace(mark, "")} or {cell.replace(mark, ".")}. Save '
                    'the numbers with one kind of decimal mark and no thousands separator.'
                )
            return cell.replace(mark, '.' if mark in self._decimal_marks else '')
        if grouped := _GROUPED.fullmatch(cell):
            return f'{grouped[1].replace(grouped[2], "")}.{grouped[4] or 0}'
        return cell.replace(',', '.') if _PLAIN.fullmatch(cell) else cell


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize('NFKC', cell).translate(_TYPOGRAPHY)
    # Spreadsheets keep long numbers as text by writing '123 or ="123".
    cell = cell.strip().lstrip("='").strip('"\'')
    negative = _NEGATIVE.fullmatch(cell)
    return f'-{negative[1] or negative[2]}' if negative else cell
