"""The inputs of the released commands, and the shape of a JSON result."""

from urllib.parse import quote

import numpy as np

from test.audit.runs import changed, drive
from test.files.bags.writing import write_bag


def write_inputs(folder):
    def shift(pose):
        return pose._replace(position=(pose.position[0] + 3, *pose.position[1:]))

    observed = np.random.default_rng(0).normal(size=200)
    forecasts = [np.zeros(200), np.linspace(0.4, 0.5, 200), observed, np.full(200, 1.1)]
    return {
        'table': _write_table(folder / 'table.csv', 'mean,sigma,observed,wide', forecasts),
        'honest': write_bag(folder / 'honest', drive(900, spread=0.7)),
        'boastful': write_bag(folder / 'boastful', drive(300, spread=2.5)),
        'shifted': write_bag(folder / 'shifted', changed(drive(900), '/ground_truth', shift)),
        'laps': _write_laps(folder / 'laps.csv', np.arange(1200) / 10, scale_in_the_east=4),
        'gap': _write_laps(folder / 'gap.csv', np.r_[0:150, 300:450] / 10, scale_in_the_east=1),
    }


def _write_laps(path, t, scale_in_the_east):
    """An estimate and its truth on a circle, with a lap every 20 s."""
    angle = np.pi * t / 10
    truth = np.array([5 * np.cos(angle), 5 * np.sin(angle), angle + np.pi / 2])
    errors = np.random.default_rng(0).normal(0, 0.08, truth.shape)
    errors[:2, truth[0] > 4] *= scale_in_the_east
    header = 't,gt_x,gt_y,gt_yaw[rad],x,y,yaw[rad],sigma_x,sigma_y,sigma_yaw[rad]'
    return _write_table(path, header, [100 + t, *truth, *truth + errors, *np.full_like(truth, 0.1)])


def _write_table(path, header, columns):
    np.savetxt(path, np.column_stack(columns), '%.6f', ',', header=header, comments='')
    return path


def shape(value, path=''):
    """Every path into a JSON value that is not null, with its type."""
    if isinstance(value, dict | list):
        yield path, type(value).__name__
        for key, child in value.items() if isinstance(value, dict) else (('*', v) for v in value):
            yield from shape(child, f'{path}/{quote(key, safe="*")}')
    elif value is not None:
        yield path, {bool: 'bool', str: 'text', int: 'whole', float: 'number'}[type(value)]
