import hashlib
import json
import os
import subprocess
import sys

import pytest

from calib_monitor.cli.main import main
from test.audit.runs import drive, refusal
from test.files.bags.writing import write_bag


@pytest.fixture
def bag(tmp_path):
    return write_bag(tmp_path / 'run', drive(100, 3), 'ros1')


def test_the_json_repeats_exactly_and_names_its_input(bag, tmp_path):
    target, texts = tmp_path / 'result.json', []
    for _ in range(2):
        assert main(['audit', str(bag), '--metric', 'half-plane', '--json', str(target)]) == 1
        texts.append(target.read_text())
    result = json.loads(texts[0])
    assert texts[0] == texts[1]
    assert result['inputs'][0]['sha256'] == hashlib.sha256(bag.read_bytes()).hexdigest()
    assert result['command'].startswith('calib-monitor audit ')


def test_an_input_is_never_overwritten(bag, capsys):
    before = bag.read_bytes()
    assert 'is an input' in refusal(capsys, bag, '--json', bag)
    assert bag.read_bytes() == before


def test_a_missing_folder_is_refused_before_the_work(bag, tmp_path, capsys):
    assert 'folder that exists' in refusal(capsys, bag, '--report', tmp_path / 'no' / 'r.html')


def test_a_failed_write_keeps_the_old_file(bag, tmp_path):
    target = tmp_path / 'result.json'
    target.write_text('old')
    limited = (
        'import resource, sys; from calib_monitor.cli.main import main; '
        'resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)); sys.exit(main())'
    )
    command = [sys.executable, '-B', '-c', limited, 'audit', bag, '--json', target]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, 'cannot write' in run.stderr) == (2, True)
    assert (target.read_text(), sorted(os.listdir(tmp_path))) == ('old', ['result.json', 'run.bag'])


def test_help_imports_nothing_heavy():
    probe = (
        'import atexit, sys; from calib_monitor.cli.main import main; '
        "atexit.register(lambda: print('numpy' in sys.modules)); main(['audit', '--help'])"
    )
    printed = subprocess.check_output([sys.executable, '-c', probe], text=True)
    assert '--truth-origin' in printed
    assert printed.endswith('False\n')
