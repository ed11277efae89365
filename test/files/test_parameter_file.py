from pathlib import Path

import pytest

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.parameter_file import read_parameter_file
from calib_monitor.settings import Settings
from test.audit.runs import audit, drive

from .bags.writing import write_bag

CONFIG = Path(__file__).parents[2] / 'config'
FILE = """\
amcl:
  ros__parameters:
    alpha1: 0.2
robot1:
  calib_monitor:
    ros__parameters:  # Größe
      use_sim_time: true
      alpha: 1e-2
      test: Plain
      truth_body: 007
      truth_origin: [0, 0.0, 0]
      tolerance: ''
"""


@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16', 'cp1252'])
def test_the_monitors_section_is_read_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / 'params.yaml'
    path.write_bytes(FILE.replace('\n', '\r\n').encode(encoding))
    expected = {'alpha': 0.01, 'test': 'plain', 'truth_body': '007', 'truth_origin': (0, 0, 0)}
    assert read_parameter_file(path) == expected


@pytest.mark.parametrize(
    ('old', 'new', 'told'),
    [
        ('alpha: 1e-2', 'alhpa: 0.1', 'Did you mean alpha?'),
        ('alpha: 1e-2', 'alpha: 0,01', 'alpha must be a number'),
        ('test: Plain', 'alpha: 0.1', 'line 9: alpha is given twice'),
        ('      test', '\ttest', 'line 9'),
        ('      tolerance', '    tolerance', 'indent'),
        ('ros__parameters', 'ros_parameters', 'no ros__parameters'),
        ('amcl:', '/robot2/calib_monitor:', 'Keep one monitor'),
        ('truth_body: 007', 'truth_body: *body', 'no alias'),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, told):
    path = tmp_path / 'params.yaml'
    path.write_text(FILE.replace(old, new), encoding='utf-8')
    with pytest.raises(CalibMonitorError) as raised:
        read_parameter_file(path)
    assert told in str(raised.value)


def test_flags_override_the_file(tmp_path, capsys):
    (tmp_path / 'params.yaml').write_text(FILE, encoding='utf-8')
    bag = write_bag(tmp_path / 'run', drive(5))
    used = audit(capsys, bag, '--params-file', tmp_path / 'params.yaml', '--alpha', 0.2)['settings']
    assert (used['alpha'], used['test']) == (0.2, 'plain')


def test_the_shipped_files_are_read():
    assert Settings(**read_parameter_file(CONFIG / 'monitor.yaml')).alpha == 0.05
    presets = [Settings(**read_parameter_file(path)) for path in CONFIG.glob('presets/*.yaml')]
    assert len([preset for preset in presets if preset.estimate]) == 3
