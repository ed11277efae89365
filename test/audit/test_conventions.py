"""A covariance about the body's axes is turned once, whoever says that it is."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from .runs import audit

DEVIATIONS = [0.01, 0.05, 0.1]  # about the body's axes
UPPER = np.triu_indices(3)
OPENVINS = ' '.join(f'P{block}{i + 1}{j + 1}' for block in 'rt' for i, j in np.transpose(UPPER))
EXPORTED = ' '.join(f'covariance{index}' for index in range(36))


@pytest.mark.parametrize(
    ('columns', 'entries', 'flags'),
    [
        (OPENVINS, [*np.diag(DEVIATIONS)[UPPER] ** 2, *np.eye(3)[UPPER] / 100], 'fixed'),
        (OPENVINS, [*np.diag(DEVIATIONS)[UPPER] ** 2, *np.eye(3)[UPPER] / 100], 'body'),
        (EXPORTED, np.diag([0.1, 0.1, 0.1, *DEVIATIONS]).ravel() ** 2, 'body'),
    ],
)
def test_the_rotations_are_judged_as_stated(tmp_path, capsys, columns, entries, flags):
    rng, count = np.random.default_rng(0), 200
    stamps, places = 100 + np.arange(count) / 10, np.outer(np.arange(count), [0.1, 0, 0])
    real = Rotation.from_euler('xyz', [[0.3, 0.2, 1.5]] * count)
    stated = real * Rotation.from_rotvec(rng.normal(0, DEVIATIONS, (count, 3)))
    header = 'timestamp(s) tx ty tz qx qy qz qw'
    np.savetxt(tmp_path / 'gt.txt', np.c_[stamps, places, real.as_quat()], header=header)
    rows = np.c_[stamps, rng.normal(places, 0.1), stated.as_quat(), [entries] * count]
    np.savetxt(tmp_path / 'est.txt', rows, header=f'{header} {columns}')
    words = '--truth', tmp_path / 'gt.txt', '--axes', 'pose', '--rotation-covariance', flags
    assert audit(capsys, tmp_path / 'est.txt', *words)['coverage'] == pytest.approx(0.9, abs=0.06)
