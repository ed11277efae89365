"""Turns the columns that state an uncertainty into ROS's 6x6, about the fixed axes."""

import math
import re
from collections.abc import Sequence
from itertools import combinations, product
from operator import itemgetter
from statistics import mode

import numpy as np

from calib_monitor.errors import UnusableError
from calib_monitor.files.tables.layouts import Field, Layout
from calib_monitor.files.tables.names import UNCERTAINTIES
from calib_monitor.files.tables.numerals import is_number
from calib_monitor.geometry import Quaternion, is_rotation, matrix_of, normalized
from calib_monitor.skips import Skip

Entry = tuple[int, int]

_POSITION, _ROTATION = slice(0, 3), slice(3, 6)
# The blocks that are stated in the body's frame, by cnspy's error type. OpenVINS is type 5.
_BODY_BLOCKS = {
    'type1': (_POSITION, _ROTATION),
    'type3': (_POSITION, _ROTATION),
    'type5': (_ROTATION,),
    'type6': (),
}
_UNSUPPORTED = ('type2', 'type4', 'rpy_degree', 'rpy_rad')
_AXIS_NAMES = ('x', 'y', 'z', 'roll', 'pitch', 'yaw')
_LISTED_NUMBER = re.compile(r'(?<![\w.])[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf)', re.I)


def states_covariance(layout: Layout) -> bool:
    return bool(_numbered(layout) or _has_list(layout) or _named(layout))


def has_own_convention(layout: Layout) -> bool:
    """Whether the columns are OpenVINS's or cnspy's, which the reader turns to fixed axes."""
    return any(key.startswith('local') for key in _named(layout).values())


def _has_list(layout: Layout) -> bool:
    cells = (
        layout.table.sampled(layout.field('covariance').column) if 'covariance' in layout else []
    )
    return not all(map(is_number, cells))


class CovarianceReader:
    """From the values of `fields`, already in metres and radians, or from a list in one cell."""

    def __init__(self, layout: Layout, place: Sequence[Field], angles: Sequence[Field]) -> None:
        self._layout = layout
        self._cell: Field | None = None
        self._body_blocks: tuple[slice, ...] = ()
        self.fields: list[Field] = []
        self._length = 0  # of the list
        if numbered := _numbered(layout):
            keys = dict(zip(self._entries(list(numbered)), numbered.values(), strict=True))
        else:
            keys = {} if _has_list(layout) else _named(layout)
        sources = list(dict.fromkeys(keys.values()))
        if keys:
            self._refuse_incomplete(keys)
            self._refuse_unclear_units(keys, place, angles)
            self.fields = [layout.field(key) for key in sources]
            slots = {entry: sources.index(key) for entry, key in keys.items()}
        else:
            slots = self._take_list([*place, *angles])
        has_rotation = max(map(max, slots)) > 2
        if (numbered or not keys) and has_rotation and layout.has_scaled_uncertainties():
            raise layout.error(
                'a remark gives the covariance a unit, but it holds both lengths and angles. '
                'Convert it to m and rad, or name each column, as in cov_xx [cm^2].'
            )
        # A column that is not about x and y alone is not needed.
        planar = {slot for entry, slot in slots.items() if max(entry) < 2}
        self.spare = [field for slot, field in enumerate(self.fields) if slot not in planar]
        self._deviations = [k for k, key in enumerate(sources) if 'sd' in key]
        self._correlations = [
            (k, slots[i, i], slots[j, j])
            for (i, j), k in slots.items()
            if sources and sources[k].startswith('corr')
        ]
        # The slot past the last holds 0.
        self._arrange = itemgetter(
            *(slots.get((i, j), slots.get((j, i), -1)) for i, j in product(range(6), repeat=2))
        )
        if any(key.startswith('local') for key in sources):
            self._body_blocks = self._find_body_blocks(has_rotation)

    def __call__(
        self, line: int, cells: list[str], values: list[float], orientation: Quaternion | None
    ) -> Sequence[float]:
        if self._cell:
            values = self._from_cell(line, self._cell, cells)
        for slot in self._deviations:
            values[slot] *= abs(values[slot])  # RTKLIB's cross terms are signed square roots
        for slot, first, second in self._correlations:
            values[slot] *= math.sqrt(abs(values[first] * values[second]))
        entries: Sequence[float] = self._arrange([*values, 0.0])
        if self._body_blocks and orientation is not None and is_rotation(orientation):
            return rotated(entries, normalized(orientation), self._body_blocks)
        return entries

    def _take_list(self, related: Sequence[Field]) -> dict[Entry, int]:
        """Where in the list each entry stands."""
        self._cell = self._layout.field('covariance')
        self._layout.refuse_unclear_units([self._cell], related)
        cells = self._layout.table.sampled(self._cell.column)
        self._length = mode(len(_LISTED_NUMBER.findall(cell)) for cell in cells)
        entries = self._entries([str(index) for index in range(self._length)])
        return {entry: index for index, entry in enumerate(entries)}

    def _refuse_unclear_units(
        self, keys: dict[Entry, str], place: Sequence[Field], angles: Sequence[Field]
    ) -> None:
        for of_angles, related in ((False, place), (True, angles)):
            block = [
                self._layout.field(key)
                for entry, key in keys.items()
                if (max(entry) > 2) == of_angles and not key.startswith('corr')
            ]
            self._layout.refuse_unclear_units(block, [*related, *block])

    def _from_cell(self, line: int, cell: Field, cells: list[str]) -> list[float]:
        numbers = _LISTED_NUMBER.findall(''.join(cells[cell.column : cell.column + 1]))
        if len(numbers) != self._length:
            problem = f'the covariance has {len(numbers)} numbers, not {self._length}'
            raise UnusableError(Skip.BAD_ROW, f'line {line}: {problem}')
        return [float(number) * cell.factor for number in numbers]

    def _entries(self, indexes: list[str]) -> list[Entry]:
        """From '7', an index into the rows laid end to end, or from '1 1' or '11'."""
        indexes = _from_zero(indexes)
        is_flat = not any(' ' in index or re.fullmatch(r'0\d', index) for index in indexes)
        if is_flat:
            numbers = [int(index) for index in indexes]
            is_whole = len(numbers) in (4, 9) and max(numbers) == len(numbers) - 1
            usual = 3 if self._layout.place[0] == 'latitude' and len(numbers) < 9 else 6
            side = math.isqrt(len(numbers)) if is_whole else usual
            entries = [divmod(number, side) for number in numbers]
            is_whole = is_whole or self._cell is None or len(numbers) == 36
        else:
            entries = [(int(index[0]), int(index[-1])) for index in indexes]
            side, is_whole = 1 + max(map(max, entries)), True
        if not entries or not is_whole or max(map(max, entries)) >= min(side, 6):
            problem = f'a covariance of {len(entries)} numbers is no 2x2, 3x3 or 6x6'
            if self._cell is None:
                problem = "the covariance's columns are numbered beyond its last entry"
            raise self._layout.error(f'{problem}. Give it by rows, counted from 0.')
        axes = self._three_axes() if side == 3 else range(6)
        return [(axes[i], axes[j]) for i, j in entries]

    def _three_axes(self) -> tuple[int, int, int]:
        layout = self._layout
        if 'x' not in layout or not layout.first_of('yaw', 'qw', 'rw'):
            return 0, 1, 2
        if 'z' not in layout:
            return 0, 1, 5
        raise layout.error(
            'a 3x3 covariance may be of x, y and z, or of x, y and yaw. Name its columns cov_xx, '
            'cov_xy and so on, or give all 36 numbers.'
        )

    def _refuse_incomplete(self, keys: dict[Entry, str]) -> None:
        """Deviations or variances may stand alone, but a covariance must be whole."""
        axes = sorted({axis for entry in keys for axis in entry})
        needed = [(axis, axis) for axis in axes]
        for i, j in combinations(axes, 2):
            kind = keys.get((i, i), '')
            in_one_block = kind.startswith('local') and (i < 3) == (j < 3)
            if in_one_block or (kind.startswith(('cov', 'entry')) and j == 1):
                needed.append((i, j))
        for i, j in needed:
            if (i, j) not in keys and (j, i) not in keys:
                pair = _AXIS_NAMES[i] + _AXIS_NAMES[j]
                name = f'cov_{pair} or p{pair}' if j < 3 else f'cov_{pair}'
                raise self._layout.error(
                    f'the covariance lacks {name}. Add the column, with 0 if the errors are '
                    'claimed to be uncorrelated.'
                )

    def _find_body_blocks(self, has_rotation: bool) -> tuple[slice, ...]:
        """cnspy names its convention in the header or, in its typed layouts, in every row."""
        table = self._layout.table
        words = [column.title for column in table.columns] + table.sample[0]
        words = [word.strip().lower() for word in words]
        if unsupported := [word for word in words if word in _UNSUPPORTED]:
            raise self._layout.error(
                f'a covariance of the kind {unsupported[0]} is not supported. Convert it to '
                'type5: position in the world frame, a small rotation in the body frame.'
            )
        blocks = _BODY_BLOCKS[next((word for word in words if word in _BODY_BLOCKS), 'type5')]
        return tuple(block for block in blocks if has_rotation or block is _POSITION)


def _numbered(layout: Layout) -> dict[str, str]:
    """The keys of columns such as covariance7, by their index."""
    return {key.removeprefix('entry '): key for key in layout.keys if key.startswith('entry ')}


def _from_zero(indexes: list[str]) -> list[str]:
    """MATLAB and R count from 1: 1 to 36, or by row and column from 11."""
    digits = [index.replace(' ', '') for index in indexes]
    if {'11', '22'} <= set(digits) and all(re.fullmatch('[1-6]{2}', each) for each in digits):
        return [f'{int(each[0]) - 1} {int(each[1]) - 1}' for each in digits]
    if len(digits) in (4, 9, 36) and set(map(int, digits)) == set(range(1, len(digits) + 1)):
        return [str(int(each) - 1) for each in digits]
    return indexes


def _named(layout: Layout) -> dict[Entry, str]:
    keys: dict[Entry, str] = {}
    for kind, i, j in product(UNCERTAINTIES, range(6), range(6)):
        if f'{kind}{i}{j}' in layout:
            keys.setdefault((i, j), f'{kind}{i}{j}')
    if 'unclear sigma' in layout and (0, 1) not in keys:
        raise layout.error(
            'a column such as sigma_xy may hold a covariance or its root. Name covariances cov_xx, '
            'cov_xy and cov_yy, and standard deviations sigma_x and sigma_y.'
        )
    if 'horizontal sd' in layout:
        keys = {(0, 0): 'horizontal sd', (1, 1): 'horizontal sd'} | keys
    # An angle's uncertainty alone says nothing of the place.
    return keys if any(min(entry) < 2 for entry in keys) else {}


def rotated(
    entries: Sequence[float], rotation: Quaternion, blocks: Sequence[slice] = (_POSITION,)
) -> list[float]:
    """A 6x6 covariance with the axes of these blocks rotated by a unit quaternion."""
    cov, matrix = np.array(entries).reshape(6, 6), matrix_of(rotation)
    # Block by block, so that an inf on an untested axis stays where it is.
    with np.errstate(all='ignore'):
        for block in blocks:
            cov[block] = matrix @ cov[block]
            cov[:, block] = cov[:, block] @ matrix.T
    result: list[float] = cov.ravel().tolist()
    return result
