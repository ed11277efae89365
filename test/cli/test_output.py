import hashlib
import json
import os
import shlex
import shutil
import subprocess
import sys

import pytest

from calib_monitor.cli.main import main
from test.audit.runs import audit, drive, refusal
from test.files.bags.writing import write_bag

OLD = '{\n  "format_version": 1,\n  "verdict": "pass"\n}'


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


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob('*') if file.is_file()}


@pytest.mark.parametrize(
    'words',
    [
        'run.bag --json run.bag',
        '--report run.bag folder',
        'run.bag --json link',
        'run.bag --json hard_link',
        'run.bag --json notes.json',
        'run.bag --report notes.html',
        'run.bag --json same --report ./same',
        'folder --json folder/metadata.yaml',
        'folder run.bag --json folder/folder.db3',
        'folder/metadata.yaml --json folder/empty.db3',
        'folder --json folder/new.db3',
        'folder/folder.db3 --json folder/folder.db3-wal',
        'run.bag folder --report index.html',
        'run.bag folder --report blocked.html',
    ],
)
def test_nothing_of_value_is_replaced(bag, tmp_path, monkeypatch, capsys, words):
    monkeypatch.chdir(tmp_path)
    write_bag(tmp_path / 'folder', drive(3), 'db3')
    os.symlink(bag, 'link')
    os.link(bag, 'hard_link')
    os.mkdir('index_files')
    os.symlink(bag, 'index_files/002-folder.html')
    (tmp_path / 'folder/empty.db3').touch()
    (tmp_path / 'blocked_files').touch()
    (tmp_path / 'notes.json').write_text('{"verdict": "mine"}')
    (tmp_path / 'notes.html').write_text('<!DOCTYPE html><title>PASS: mine</title>')
    before = contents(tmp_path)
    assert any(map(refusal(capsys, *words.split()).count, ('Choose another', 'not replaced')))
    assert contents(tmp_path) == before


def test_earlier_results_and_empty_files_are_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in (0, 1):
        write_bag(tmp_path / f'run{seed}', drive(1, seed=seed))
    (tmp_path / 'run0/r.json').touch()
    words = ['audit', 'run0', 'run1', '--jobs', '1', '--json', 'run0/r.json', '--report', 'r.html']
    for offset in ('1234', '4321'):
        assert main([*words, '--time-offset', offset]) == 3
    for name in ('run0/r.json', 'r.html', 'r_files/002-run1.html'):
        assert '4321' in (tmp_path / name).read_text()


def test_a_rows_command_repeats_it_and_writes_nothing(bag, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_bag(tmp_path / 'ground_truth', drive(30))
    flags = '--truth ground_truth --time-offset -0.01 --json=all.json --jobs 1'
    main(['audit', 'ground_truth', str(bag), *flags.split()])
    capsys.readouterr()
    before = contents(tmp_path)
    for row in json.loads(before[tmp_path / 'all.json'])['recordings']:
        again = audit(capsys, *shlex.split(row['command'])[2:])
        assert (again['pairs'], again['settings']) == (row['pairs'], row['settings'])
    assert contents(tmp_path) == before


def test_a_file_counts_once_whatever_its_names(bag, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_bag(tmp_path / 'folder', drive(100, seed=1))
    write_bag(tmp_path / 'same_size', drive(100, seed=2))
    os.symlink(bag, 'link.bag')
    os.link(bag, 'hard.bag')
    shutil.copy(bag, 'copy.bag')
    shutil.copytree('folder', 'copied')
    names = 'run.bag link.bag hard.bag copy.bag folder folder/folder.mcap copied same_size'
    result = audit(capsys, *names.split(), bag, '--jobs', 1)
    assert {row['path'] for row in result['recordings']} == {'run.bag', 'folder', 'same_size'}
    assert 'run.bag counts once, though link.bag, hard.bag' in result['warnings'][0]


def test_a_missing_folder_is_refused_before_the_work(bag, tmp_path, capsys):
    assert 'folder that exists' in refusal(capsys, bag, '--report', tmp_path / 'no' / 'r.html')


@pytest.mark.parametrize('flag', ['--json', '--pairs'])
def test_a_failed_write_keeps_the_old_file(bag, tmp_path, flag):
    target = tmp_path / 'result.json'
    target.write_text(OLD)
    limited = (
        'import resource, sys; from calib_monitor.cli.main import main; '
        'resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)); sys.exit(main())'
    )
    command = [sys.executable, '-B', '-c', limited, 'audit', bag, flag, target]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, 'cannot write' in run.stderr) == (2, True)
    assert (target.read_text(), sorted(os.listdir(tmp_path))) == (OLD, ['result.json', 'run.bag'])


def test_help_imports_nothing_heavy():
    probe = (
        'import atexit, sys; from calib_monitor.cli.main import main; '
        "atexit.register(lambda: print('numpy' in sys.modules)); main(['audit', '--help'])"
    )
    printed = subprocess.check_output([sys.executable, '-c', probe], text=True)
    assert '--truth-origin' in printed
    assert printed.endswith('False\n')


@pytest.mark.parametrize(
    ('ending', 'status'),
    [
        ('--json r.json >/dev/full', 2),
        ('--json - >/dev/full 2>/dev/full', 2),
        ('--json r.json >&- 2>&-', 1),
        ('--nonsense 2>/dev/full', 2),
        ('--help >/dev/full', 0 if sys.version_info >= (3, 11) else 2),  # argparse's choice
    ],
)
def test_a_closed_or_full_stream_keeps_the_exit_status(bag, tmp_path, ending, status):
    command = f'{shlex.quote(sys.executable)} -m calib_monitor.cli audit run.bag {ending}'
    run = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, run.stderr.count('\n') <= 1) == (status, True)
    assert (tmp_path / 'r.json').exists() == ('r.json' in ending)


@pytest.mark.skipif(sys.version_info >= (3, 14), reason='zstd is a part of Python')
def test_a_missing_zstd_is_named_as_pip_knows_it(tmp_path, monkeypatch, capsys):
    packed = write_bag(tmp_path / 'packed', drive(3), compression='storage')
    monkeypatch.setitem(sys.modules, 'backports.zstd', None)
    for others in ([], ['missing.bag', '--jobs', 1]):
        assert refusal(capsys, packed, *others).endswith('pip install backports.zstd\n')
