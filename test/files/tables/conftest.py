import pytest

from calib_monitor.files.tables.trajectories import read_trajectory
from calib_monitor.messages.records import Role
from calib_monitor.settings import Settings


@pytest.fixture
def read(tmp_path):
    def read(text, role=Role.TRUTH, on_earth=True, **settings):
        (tmp_path / 'poses.txt').write_text(text, encoding='utf-8')
        return list(read_trajectory(tmp_path / 'poses.txt', role, Settings(**settings), on_earth))

    return read
