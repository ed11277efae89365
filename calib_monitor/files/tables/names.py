"""What a column holds: one table of names, and one rule for the paths of a message's fields.

The longest end of a title that is in the table says what the column holds, and the words before it
say whose it is: in '/amcl/pose/pose/position/x' and 'amcl_x' alike, the x of amcl.
"""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from calib_monitor.files.tables import units
from calib_monitor.files.tables.header import Column

# The keys of columns that state an uncertainty are a kind and two of ROS's six axes, as in 'sd00'.
# In order of preference; 'local' is a covariance whose rotation may be about the body's axes.
UNCERTAINTIES = ('local', 'cov', 'var', 'sd', 'corr')
TIMES = ('header stamp', 'stamp', 't', 'tow', 'gps time', 'jst', 'seconds')  # the best first
QUALITIES = (
    'carrier quality',
    'nmea quality',
    'rtklib quality',
    'fix type',
    'quality',
    'ros status',
)
ACCURACIES = {'horizontal accuracy': 'horizontal sd', 'vertical accuracy': 'sd22'}  # of a fix only
RECEIVER_WORDS = frozenset({'gps', 'gnss', 'rtk', 'fix', 'nav', 'solution', 'sol', 'horizontal'})
TRUTH_WORDS = frozenset({'gt', 'truth', 'true', 'groundtruth'})
TIME_SCALES = ('utc', 'gps', 'gpst', 'jst')

_NAMES = {
    't': 't time timestamp datetime unixtime rostime timeutc utctime utc utctimestamp timestamputc '
    'rosbagtimestamp',
    'stamp': 'stamp',
    'header stamp': 'headerstamp headertime headertimestamp',
    'gps time': 'gpst gpstime timegps gpstimestamp timestampgps timegpst',
    'jst': 'jst',
    'date': 'date utcdate gpsdate',
    'week': 'week gpsweek gpstweek weeknumber gpsweeknumber wn wnc',
    'tow': 'tow sow gpstow gpssow gpsseconds weekseconds timeofweek gpstimeofweek secondsofweek',
    'frame': 'frameid',
    'body': 'childframeid',
    'yaw': 'yaw theta heading orientation',
    'roll': 'roll',
    'pitch': 'pitch',
    'east': 'e east easting ebaseline',
    'north': 'n north northing nbaseline',
    'up': 'u up ubaseline',
    'down': 'down',
    'latitude': 'lat latitude',
    'longitude': 'lon lng long longitude',
    'ellipsoid height': 'ellipsoidheight ellipsoidalheight hell hae',
    'height': 'h height alt altitude elevation',
    'ros status': 'status statusstatus',
    'rtklib quality': 'q',
    'nmea quality': 'fixquality gpsqual gpsquality ggaquality',
    'carrier quality': 'carrsoln carriersolution',
    'fix type': 'fixtype',
    'quality': 'quality qual qualityindicator fix fixmode fixstate rtk rtkstatus rtkstate rtkmode '
    'gpsmode gnssmode solution solutiontype solutionstatus soltype solstatus postype positiontype',
    'horizontal accuracy': 'accuracy haccuracy horizontalaccuracy horizaccuracy accuracyhorizontal '
    'horacc horizacc horizontalacc acch hrms horizontalrms herr horizontalerror '
    'horizontalprecision hstd stdh stdhorizontal sigmahorizontal',
    'vertical accuracy': 'vaccuracy verticalaccuracy accuracyvertical vertacc verticalacc vrms',
    'covariance': 'cov covariance',
    'horizontal sd': 'sd std sigma stddev hacc eph sdh hsd sigmah sdhorizontal',
    'sd22': 'vacc epv',
    'corr01': 'rho corr',
}
_AXES = (
    ('x', 'e', 'east', 'lon', 'longitude'),
    ('y', 'n', 'north', 'lat', 'latitude'),
    ('z', 'u', 'up', 'alt', 'altitude', 'height'),
    ('roll',),
    ('pitch',),
    ('yaw', 'theta', 'heading'),
)
_UNCERTAINTY_WORDS = {
    'cov': ('cov', 'covariance'),
    'var': ('var', 'variance'),
    'sd': ('sd', 'std', 'sigma', 'stdev', 'stddev', 'sdev', '\u03c3'),
    'corr': ('corr', 'rho'),
}
# Words in a path that only wrap the field.
_WRAPPERS = frozenset({'field', 'msg', 'header', 'pose', 'transform', 'point', 'pos', 'position'})
# Whose x and y are no place.
_NO_PLACES = frozenset(
    {'twist', 'linear', 'angular', 'v', 'vel', 'velocity', 'speed', 'a', 'acc', 'accel'}
    | {'acceleration', 'gyro', 'mag', 'force', 'torque', 'bias', 'err', 'error', 'delta', 'd'}
    | {'goal', 'target', 'cmd', 'setpoint'}
)
_INDEXED = re.compile(r'(?:^| )(?:cov|covariance) (\d{1,2}(?: \d)?)$')


class Meaning(NamedTuple):
    key: str
    owner: str
    unit: str


def _table() -> Iterator[tuple[str, str]]:
    for key, names in _NAMES.items():
        yield from ((name, key) for name in names.split())
    for axis in 'xyz':
        for start in ('', 't', 'p', 'pos', 'position', 'translation', 'prsr'):
            yield start + axis, axis
        yield from ((axis + end, axis) for end in ('pos', 'position'))
        yield from ((name, f'ecef {axis}') for name in (f'ecef{axis}', f'{axis}ecef'))
    for axis in 'xyzw':
        for start in ('q', 'quat', 'quaternion', 'orientation', 'qrs'):
            yield start + axis, f'q{axis}'
        # Without a w, these are angles in an order that is not stated.
        yield from ((start + axis, f'r{axis}') for start in ('r', 'rot', 'rotation', 'ori'))
    for i, j in combinations_with_replacement(range(6), 2):
        yield from _uncertainty_names(i, j)


def _uncertainty_names(i: int, j: int) -> Iterator[tuple[str, str]]:
    local = [f't{"xyzabc"[i]}{"xyzabc"[j]}']  # cnspy, all 21
    if j < 3:
        local += [f'p{"xyz"[i]}{"xyz"[j]}', f'pt{i + 1}{j + 1}']  # cnspy; OpenVINS
    elif i >= 3:
        local += [f'q{"rpy"[i - 3]}{"rpy"[j - 3]}', f'pr{i - 2}{j - 2}']
    yield from ((name, f'local{i}{j}') for name in local)
    if j < 3:
        yield f'c{"xyz"[i]}{"xyz"[j]}', f'cov{i}{j}'
    axes = {
        a + b for first, second in ((i, j), (j, i)) for a in _AXES[first] for b in _AXES[second]
    }
    for kind, words in _UNCERTAINTY_WORDS.items():
        for word in words:
            # sigma_xx and sigma_xy are entries of the covariance to some, and roots to others.
            is_clear = kind != 'sd' or word == 'sd'
            keys = dict.fromkeys(sorted(axes), f'{kind}{i}{j}' if is_clear else 'unclear sigma')
            if i == j and kind != 'corr':
                keys |= dict.fromkeys(_AXES[i], f'{"sd" if kind == "sd" else "var"}{i}{i}')
            for name, key in keys.items():
                yield from ((word + name, key), (name + word, key))


_TABLE = dict(_table())
_LONGEST_NAME = max(map(len, _TABLE))
_MOST_WORDS = 6  # in a name and its unit
_COVARIANCE_UNITS = {
    (first, second): units.products(
        *(units.ANGLES if a else units.LENGTHS for a in (first, second))
    )
    for first, second in product((False, True), repeat=2)
}


def is_uncertainty(key: str) -> bool:
    return key.startswith((*UNCERTAINTIES, 'entry', 'horizontal sd'))


def known_units(key: str) -> Mapping[str, float]:
    """The units that the column may have, with their factors to metres and radians."""
    if key in TIMES:
        return dict.fromkeys((*units.EXPONENTS, *TIME_SCALES), 1.0)
    if key in ('roll', 'pitch', 'yaw', 'latitude', 'longitude'):
        return units.ANGLES
    kind, axes = key[:-2], key[-2:]
    if kind in UNCERTAINTIES and axes.isdigit():
        are_angles = (int(axes[0]) > 2, int(axes[1]) > 2)
        if kind == 'sd':
            return units.ANGLES if any(are_angles) else units.LENGTHS
        return {} if kind == 'corr' else _COVARIANCE_UNITS[are_angles]
    if key.startswith(('covariance', 'entry')):
        return _COVARIANCE_UNITS[False, False]
    is_length = key.endswith(('height', ' sd', ' accuracy')) or key.startswith('ecef')
    return (
        units.LENGTHS if is_length or key in ('x', 'y', 'z', 'east', 'north', 'up', 'down') else {}
    )


@lru_cache(maxsize=4096)
def meaning(column: Column) -> Meaning | None:
    words = column.words
    if words[-2:-1] == ['in']:  # x in mm
        del words[-2]
    if len(words) > 1 and words[-1] in TRUTH_WORDS | {'est', 'estimate'}:  # x_gt
        words.insert(0, words.pop())
    if indexed := _INDEXED.search(' '.join(words)):
        start = len(words) - len(indexed[0].split())
        return _owned(column, words[:start], f'entry {indexed[1]}', column.unit)
    for start in range(len(words))[-_MOST_WORDS:]:
        if found := _look_up(''.join(words[start:])):
            return _owned(column, words[:start], found[0], column.unit or found[1])
    if column.name in units.EXPONENTS and len(column.name) > 2:  # 'ns' counts satellites
        return Meaning('seconds', '', column.name)
    return None


def _look_up(name: str) -> tuple[str, str] | None:
    """The key, and the unit in a name such as 'x_mm'."""
    if name in _TABLE:
        return _TABLE[name], ''
    for cut in reversed(range(1, min(len(name), _LONGEST_NAME + 1))):
        key, unit = _TABLE.get(name[:cut], ''), name[cut:]
        known = known_units(key) if key else {}
        if unit in known or (known and unit in units.UNSUPPORTED):
            return key, unit
    return None


def _owned(column: Column, words: list[str], key: str, unit: str) -> Meaning | None:
    least = 1 if column.title.startswith('/') else 0  # a topic may be called /pose
    is_wrapped = 'position' in column.words[len(words) :]
    while len(words) > least and words[-1] in _WRAPPERS:
        words.pop()
        is_wrapped = True
    if words and words[-1] in _NO_PLACES and not is_wrapped:
        return None
    return Meaning(key, ' '.join(words), unit)
