import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.parameter_file import read_parameter_file
from calib_monitor.messages.readers import POSE_WITH_COVARIANCE
from calib_monitor.settings import Settings
from calib_monitor.settings.sources import PRESETS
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
    assert read_parameter_file(path).values == expected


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


def section(name, *lines):
    return f'{name}:\n  ros__parameters:\n' + ''.join(f'    {line}\n' for line in lines)


SHARED = section('/**', 'use_sim_time: true', 'seed: 3')


@pytest.mark.parametrize(
    ('rest', 'values', 'unused'),
    [
        (section('renamed', 'level: 0.5'), {'level': 0.5}, ''),
        (section('calib_monitor', "seed: ''"), {}, ''),
        (section('amcl', 'alpha1: 0.2', 'seed: 4'), {}, 'amcl'),
        (section('one', 'seed: 1') + section('two', 'seed: 2'), {}, 'one, two'),
        (section('/r1/calib_monitor') + section('/r2/**', 'seed: 2'), {}, '/r2/**'),
        (section('/r1/**', 'seed: 1') + section('/r2/**', 'seed: 2'), {'seed': 1}, '/r2/**'),
        ('    map_frame: map\n    alpha1: 0.2\n', {}, 'map_frame, alpha1'),
        ('    stale_after: 9\n', {'stale_after': 9}, 'stale_after'),
        ('level: 0.5\n', {}, 'level'),
        ('monitor:\n  ros_parameters:\n    level: 0.5\n', {}, 'monitor/ros_parameters/level'),
    ],
)
def test_whatever_is_not_used_is_named(tmp_path, rest, values, unused):
    (tmp_path / 'params.yaml').write_text(SHARED + rest)
    found, notes = read_parameter_file(tmp_path / 'params.yaml')
    assert found == {'seed': 3, **values}
    assert [note.rpartition(': ')[2] for note in notes] == [f'{unused}.'] * bool(unused)


@pytest.mark.parametrize('key', ['alhpa', 'Alpha', 'truth-origin', 'lever_arms'])
def test_a_near_miss_among_shared_keys_is_refused(tmp_path, key):
    (tmp_path / 'params.yaml').write_text(section('/**', f'{key}: 0.1'))
    with pytest.raises(CalibMonitorError, match='Did you mean'):
        read_parameter_file(tmp_path / 'params.yaml')


def test_flags_override_the_file_and_the_file_a_preset(tmp_path, capsys):
    file = tmp_path / 'params.yaml'
    file.write_text(
        f"{FILE}      estimate: filtered\n      rotation_covariance: ''\n", encoding='utf-8'
    )
    bags = [write_bag(tmp_path / f'run{seed}', drive(5, seed=seed)) for seed in (0, 1)]
    flags = '--params-file', file, '--alpha', 0.2, '--preset', 'robot_localization', '--jobs', 1
    fleet = audit(capsys, *bags, *flags)
    for result in (audit(capsys, bags[0], *flags), fleet, fleet['recordings'][0]):
        used = [
            result['settings'][name] for name in ('alpha', 'test', 'rotation_covariance', 'preset')
        ]
        assert used == [0.2, 'plain', 'euler', 'robot_localization']
        assert "overrides the preset's estimate" in str(result['warnings'])
        hashes = {each['sha256'] for each in result['inputs']}
        for each in (file, CONFIG / 'presets/robot_localization.yaml'):
            assert hashlib.sha256(each.read_bytes()).hexdigest() in hashes


@pytest.mark.parametrize(
    ('preset', 'topic'),
    [
        ('autoware', '/localization/pose_with_covariance'),
        ('openvins', '/ov_msckf/poseimu'),
        ('slam_toolbox', '/pose'),
    ],
)
def test_a_preset_finds_its_localizer_among_others(tmp_path, capsys, preset, topic):
    messages = drive(5, kind=POSE_WITH_COVARIANCE)
    messages += [(topic, kind, record) for _, kind, record in messages[1::2]]
    result = audit(capsys, write_bag(tmp_path / 'run', messages), '--preset', preset)
    assert (result['settings']['estimate'], result['pairs']) == (topic, 5)


def test_the_shipped_files_are_read():
    values, notes = read_parameter_file(CONFIG / 'monitor.yaml')
    assert (Settings(**values).alpha, notes) == (0.05, [])
    assert {path.stem for path in CONFIG.glob('presets/*.yaml')} == set(PRESETS)
    for name in PRESETS:
        values, notes = read_parameter_file(CONFIG / f'presets/{name}.yaml')
        assert (Settings(**values).preset, bool(values['estimate']), notes) == (name, True, [])


def test_an_installed_package_finds_its_presets(tmp_path):
    packages = tmp_path / 'lib/python3/site-packages'
    shutil.copytree(CONFIG.parent / 'calib_monitor', packages / 'calib_monitor')
    installed = shutil.copytree(CONFIG, tmp_path / 'share/calib_monitor/config')
    probe = "from calib_monitor.files.configuration import *; print(preset_file('beluga'))"
    printed = subprocess.check_output([sys.executable, '-c', probe], cwd=packages, text=True)
    assert Path(printed.strip()) == installed / 'presets/beluga.yaml'
