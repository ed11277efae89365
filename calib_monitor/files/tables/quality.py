"""Reads the columns that tell a fixed GNSS solution from a float one, in codes or in words."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache

from calib_monitor.errors import UnusableError
from calib_monitor.files.tables.covariance import states_covariance
from calib_monitor.files.tables.layouts import Layout
from calib_monitor.files.tables.names import QUALITIES
from calib_monitor.files.tables.numerals import is_number
from calib_monitor.messages.fixes import gps_quality

Decoder = Callable[[int], str]

_RTKLIB = {0: 'none', 1: 'fixed', 2: 'float'}
_NMEA = {0: 'none', 4: 'fixed', 5: 'float'}
_MAVLINK = {0: 'none', 1: 'none', 5: 'float', 6: 'fixed'}
_CODES = {'nmea quality': _NMEA, 'carrier quality': {1: 'float', 2: 'fixed'}}
# The first that is found in the cell. 'any' is a fix of no stated kind.
_WORDS = {
    'none': 'no[nt]?fix$|nosol|invalid|^none$',
    'float': 'float|flt',
    'any': 'gbas|statusfix|3d',
    'other': 'single|spp|sps|dgps|dgnss|diff|sbas|waas|ppp|2d|autonomous|standalone|reckon|gpsfix',
    'fixed': 'fix|(narrow|wide|l1)int|^rtk$',
}
_PRECEDENCE = ('none', 'float', 'other', 'fixed', 'gbas')
_MOST_CODES = 10


class QualityReader:
    """The worst that a column of words says, else what the best column of codes says."""

    def __init__(self, layout: Layout) -> None:
        self.coded: int | None = None  # the column of codes
        self._layout = layout
        self._has_covariance = states_covariance(layout)
        self._decode: Decoder = lambda _: ''
        self._worded: list[tuple[int, bool]] = []  # and whether its first words are known
        for key in QUALITIES:
            for column in layout.columns_of(key):
                cells = layout.table.sampled(column)
                if not any(map(is_number, cells)):
                    self._worded.append((column, any(map(_in_words, cells))))
                elif self.coded is None and (decode := self._decoder(key, column)):
                    self.coded, self._decode = column, decode

    def __call__(self, cells: list[str], code: int | None) -> str:
        said = set()
        for column, is_known in self._worded:
            word = _in_words(''.join(cells[column : column + 1]))
            if is_known:
                said.add(word or 'other')
            elif word != 'none':
                said.add(word)
        if self.coded is not None:
            said.add('none' if code is None else self._decode(code))
        if 'any' in said and not self._has_covariance and 'fixed' not in said:
            said.add('other')
        return next((each for each in _PRECEDENCE if each in said), '')

    def _decoder(self, key: str, column: int) -> Decoder | None:
        if key in _CODES:
            return _by(_CODES[key])
        if key == 'rtklib quality' and any(c.name == 'ns' for c in self._layout.table.columns):
            return _by(_RTKLIB)
        if key == 'ros status' and self._has_covariance:
            return gps_quality
        codes = self._codes(column)
        is_coded = codes <= set(range(_MOST_CODES))  # else a score, or a GPSFix's status
        if key == 'ros status' and not (is_coded and codes & {4, 5}):
            return gps_quality
        return self._told_by_codes(key, column, codes - {0}) if is_coded else None

    def _told_by_codes(self, key: str, column: int, codes: set[float]) -> Decoder | None:
        """For a name that receivers of several kinds use."""
        if key == 'rtklib quality' and (codes & {1, 2} or codes == {5}):
            return _by(_RTKLIB)
        if key == 'fix type' and 6 in codes:
            return _by(_MAVLINK)
        if 4 in codes and 3 not in codes:
            return _by(_NMEA)
        if self._has_covariance or not codes:
            return None
        if codes in ({1}, {6}):
            return _by({0: 'none'}, '')
        if codes <= {3, 5}:  # fixed to nobody
            return _by(_NMEA)
        title = self._layout.table.columns[column].title
        shown = ', '.join(f'{code:g}' for code in sorted(codes))
        raise self._layout.error(
            f'{title!r} holds {shown}, and receivers differ in which code is RTK fixed. Name the '
            'column Q if it is 1, carr_soln if it is 2 or fix_quality if it is 4, or write fixed '
            'and float.'
        )

    def _codes(self, column: int) -> set[float]:
        """Of the whole file: a receiver may take minutes to fix."""
        codes: set[float] = set()
        for row in self._layout.table.rows([column, column]):
            if not isinstance(row, UnusableError) and abs(row[2][0]) >= 0:  # not NaN
                codes.add(row[2][0])
                if len(codes) > _MOST_CODES:
                    break
        return codes


def _by(codes: Mapping[int, str], otherwise: str = 'other') -> Decoder:
    return lambda code: codes.get(code, otherwise)


@lru_cache(maxsize=256)
def _in_words(cell: str) -> str:
    letters = re.sub(r'[\W_]', '', cell.casefold())
    return next((quality for quality, words in _WORDS.items() if re.search(words, letters)), '')
