"""Tables of pairs of a robot in a plane, made without messages."""

import numpy as np

from calib_monitor.columns import objects
from calib_monitor.pairing.table import PairTable


def table(seconds, truth, error, cov, **changes):
    """Shapes (2, rows) and (axes, rows). A change has the shape of one row, or of the column."""
    count, dim, nan = len(seconds), len(error), np.nan
    flat = np.zeros((1, count))
    same = {
        'segment': 1,
        **dict.fromkeys(['estimate_yaw', 'truth_yaw', 'heading', 'turn_rate'], nan),
        **dict.fromkeys(['yaw_error', 'yaw_variance', 'truth_yaw_variance'], nan),
        'velocity': np.full(3, nan),
        'cov': np.zeros((dim, dim)),
        'truth_cov': np.zeros((dim, dim)),
        'companion_error': np.full(dim, nan),
        'companion_cov': np.full((dim, dim), nan),
        'is_spot': False,
        'chord_error': 0.0,
        'from_truth_frame': np.eye(7)[6],
        'borrowed_arm': np.zeros(3),
    }
    columns = {
        'stamp': np.rint(np.multiply(seconds, 1e9)).astype(np.int64),
        'frame': objects(['map'] * count),
        'estimate': np.vstack([truth - error[:2], flat]),
        'truth': np.vstack([truth, flat]),
        'error': error,
        'cloud': objects([None] * count),
        'why_no_yaw': objects([''] * count),
    }
    for name, value in (same | changes | {'cov': cov}).items():
        is_one_row = name in same and np.ndim(value) == np.ndim(same[name])
        columns[name] = np.repeat(np.asarray(value)[..., None], count, -1) if is_one_row else value
    return PairTable(**columns)
