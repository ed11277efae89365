"""`calib_monitor.audit` and `--pairs`."""

import io
import json
import os
import shlex
import subprocess
import sys

import numpy as np
import pytest

import calib_monitor
from calib_monitor import CalibMonitorError
from calib_monitor.cli.main import main
from calib_monitor.verdict.pair_columns import PairsCsv
from test.files.bags.writing import write_bag
from test.pairing.records import circling

from .runs import SIGMA, audit, drive, refusal, write_tum

PAIRS, START = 200, 1.7e9


@pytest.fixture(scope='module')
def bag(tmp_path_factory):
    return write_bag(tmp_path_factory.mktemp('pairs') / 'run', drive(PAIRS, 3, start=START))


def read_csv(file):
    return np.genfromtxt(file, delimiter=',', names=True)


def test_the_table_holds_what_was_driven(bag, capfd):
    result = calib_monitor.audit(bag)
    table, noise = result.table, 3 * np.random.default_rng(0).normal(0, SIGMA, (PAIRS, 2))
    assert capfd.readouterr() == ('', '')
    assert (result.verdict, bool(result), len(repr(result)) < 120) == ('reject', False, True)
    assert {column.shape for column in table.values()} == {(PAIRS,)}
    x, y, _ = np.transpose([circling(step / 10) for step in range(PAIRS)])
    expected = {
        'stamp': START + np.arange(PAIRS) / 10,
        'x': x + noise[:, 0],
        'truth_y': y,
        'error': np.hypot(*noise.T),
        'error_x': -noise[:, 0],
        'sd_y': SIGMA,
        'nees': (noise**2).sum(axis=1) / SIGMA**2,
    }
    for name, column in expected.items():
        assert table[name] == pytest.approx(column, abs=1e-5, rel=0), name
    assert table['log_e'][-1] == result.to_dict()['log_e']
    assert result.scales['x'].estimate == result.to_dict()['scales']['x']['estimate']


def test_a_long_run_keeps_every_pair(tmp_path):
    stamps = np.arange(9000) / 10  # more than a block, and more than the diagnosis keeps
    estimate, truth = tmp_path / 'estimate.csv', tmp_path / 'truth.csv'
    estimate.write_text('t,x,y,sigma_x,sigma_y\n' + ''.join(f'{t},{t},0,1,1\n' for t in stamps))
    truth.write_text('t,x,y\n' + ''.join(f'{t},{t},0.5\n' for t in stamps))
    np.testing.assert_allclose(calib_monitor.audit(estimate, truth=truth).table['stamp'], stamps)


def test_its_json_is_that_of_the_command_that_it_names(bag, tmp_path, capsys):
    truth, params = write_tum(tmp_path / 't.tum', drive(PAIRS, start=START)), tmp_path / 'p.yaml'
    params.write_text('/**:\n  ros__parameters:\n    alpha: 0.01\n    margin: 3.0\n')
    document = calib_monitor.audit(
        str(bag),
        preset='robot_localization',
        params_file=params,
        estimate='/filtered',
        truth=truth,
        margin=np.float32(2),
        seed=np.int64(4),
        inflate=np.int64(2),
        truth_origin=np.array([-0.01, 0, 0]),
        lever_arm=[0, 0],
        start=None,
    ).to_dict()
    assert (document['settings']['alpha'], document['settings']['margin']) == (0.01, 2)
    assert json.loads(json.dumps(document, allow_nan=False)) == document
    again = audit(capsys, *shlex.split(document['command'])[2:])
    assert again == document | {'command': again['command']}


@pytest.mark.parametrize('axes', ['auto', 'xy-yaw'])
def test_without_a_pair_the_columns_are_empty(bag, tmp_path, axes):
    table = calib_monitor.audit(bag, axes=axes, time_offset=1000).table
    assert list(table) == list(calib_monitor.audit(bag, axes=axes, end=1).table)
    assert {len(column) for column in table.values()} == {0}
    words = ['--axes', axes, '--time-offset', '1000', '--pairs', str(tmp_path / 'p.csv')]
    assert main(['audit', str(bag), *words]) == 3
    assert (tmp_path / 'p.csv').read_text() == ','.join(table) + '\n'


@pytest.mark.parametrize(
    ('settings', 'words'),
    [
        ({'alhpa': 0.1}, 'Did you mean alpha'),
        ({'output_dir': '.'}, 'of the node'),
        ({'alpha': 'high'}, 'alpha must be'),
        ({'truth': 3}, 'truth must be text'),
        ({'truth_origin': np.eye(3)}, 'truth_origin must be'),
        ({'preset': 'mine'}, 'preset must be'),
        ({'params_file': 'missing.yaml'}, 'missing.yaml'),
        ({'params_file': 3}, 'one path'),
        ({'start': 5, 'end': 1}, 'must come before'),
        ({'path': None}, 'one path'),
        ({'path': ['a', 'b']}, 'one path'),
        ({'path': 'missing.mcap'}, 'does not exist'),
        ({'path': 'long' * 100}, 'long'),
        ({'path': __file__}, 'test_table_of_pairs.py'),
        ({'pairs': 'x.csv'}, r'\.table.*calib-monitor audit --pairs'),
        ({'report': 'x.html'}, 'calib-monitor audit --report'),
    ],
)
def test_bad_input_is_named(bag, settings, words):
    with pytest.raises(CalibMonitorError, match=words):
        calib_monitor.audit(**{'path': bag} | settings)


def test_the_package_is_light_and_audit_stays_a_function():
    probe = (
        "import sys, calib_monitor; assert 'numpy' not in sys.modules; "
        'import calib_monitor.cli.audit, calib_monitor.auditing.run, calib_monitor.library; '
        'from calib_monitor import audit; assert callable(audit)'
    )
    assert subprocess.run([sys.executable, '-c', probe]).returncode == 0


def test_the_csv_holds_the_table_and_replaces_an_earlier_one(bag, tmp_path, capsys):
    path, table = tmp_path / 'p.csv', calib_monitor.audit(bag).table
    for words in (['--axes', 'xy-yaw', '--end', 1], []):
        audit(capsys, bag, '--pairs', path, *words)
    rows = read_csv(path)
    assert rows.dtype.names == tuple(table)
    for name, column in table.items():
        np.testing.assert_allclose(rows[name], column, rtol=1e-8)
    assert main(['audit', str(bag), '--pairs', '-']) == 1
    assert capsys.readouterr().out == path.read_text()


def test_stamps_and_utm_coordinates_keep_every_digit():
    block = {'stamp': np.array([1.7e9 + 1e-6, 0.1]), 'y': np.array([5412345.678912345, np.nan])}
    text = io.StringIO()
    csv = PairsCsv(text.write)
    for _ in range(2):
        csv.add(block)
    rows = read_csv(text.getvalue().splitlines())
    for name, column in block.items():
        np.testing.assert_array_equal(rows[name], np.tile(column, 2))


@pytest.mark.parametrize(
    ('words', 'reason'),
    [
        ('--pairs mine.csv', 'not replaced'),
        ('--pairs old.csv --truth old.csv', 'is an input'),
        ('--pairs same --json ./same', 'another output'),
        ('--pairs - --json -', 'both'),
        ('--pairs no/p.csv', 'folder that exists'),
        ('other.bag --pairs p.csv', 'one recording. Audit each by itself.'),
        ('--pairs old.csv --estimate /missing', '/missing'),
    ],
)
def test_a_refused_or_failed_audit_changes_no_file(
    bag, tmp_path, monkeypatch, capsys, words, reason
):
    monkeypatch.chdir(tmp_path)
    audit(capsys, bag, '--pairs', 'old.csv', '--end', 1)
    old = (tmp_path / 'old.csv').read_text()
    (tmp_path / 'mine.csv').write_text(old.replace('log_e', 'log_e,remark'))
    assert reason in refusal(capsys, bag, *words.split())
    assert sorted(os.listdir()) == ['mine.csv', 'old.csv']
    assert (tmp_path / 'old.csv').read_text() == old
