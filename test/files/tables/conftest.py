import pytest

from calib_monitor.files.tables.fixes import BaselineUse
from calib_monitor.files.tables.trajectories import read_trajectory
from calib_monitor.messages.records import Role


@pytest.fixture
def read(tmp_path):
    def read(text, role=Role.TRUTH, truth_body='', **baseline):
        (tmp_path / 'poses.txt').write_text(text, encoding='utf-8')
        return list(
            read_trajectory(tmp_path / 'poses.txt', role, truth_body, BaselineUse(**baseline))
        )

    return read
