"""Command lines, parameter files and readers of the JSON, all written for 0.1.0, still work."""

import json
import re

import numpy as np
import pytest

from calib_monitor.cli.main import main
from calib_monitor.declaration import declarations
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip
from test.audit.runs import audit, changed, drive
from test.files.bags.writing import write_bag
from test.release import offered

# For each command, the keys that 0.1.0 wrote, with the types of their values.
SHAPES = offered.FIXTURES / 'json_shapes.json'
COMMANDS = {
    'pass': 'audit {honest}',
    'reject': 'audit {boastful}',
    'batch': 'audit {boastful} --test holm --bins 2',
    'ks': 'audit {boastful} --test ks',
    'aligned': 'audit {shifted} --align yaw --test plain --bins 2',
    'hint': 'audit {shifted}',
    'no pairs': 'audit {shifted} --time-offset 100000',
    'fleet': 'audit {boastful} {shifted} --jobs 1',
    'check': 'check {table} --bins 2',
    'check ks': 'check {table} --metric folded-pit',
    'check plain': 'check {table} --test plain',
}


def write_inputs(folder):
    def shift(pose):
        return pose._replace(position=(pose.position[0] + 3, *pose.position[1:]))

    rows = np.column_stack(
        [np.zeros(200), np.linspace(0.4, 0.5, 200), np.random.default_rng(0).normal(size=200)]
    )
    np.savetxt(folder / 'table.csv', rows, delimiter=',', header='mean,sigma,observed', comments='')
    return {
        'table': folder / 'table.csv',
        'honest': write_bag(folder / 'honest', drive(900, spread=0.7)),
        'boastful': write_bag(folder / 'boastful', drive(300, spread=2.5)),
        'shifted': write_bag(folder / 'shifted', changed(drive(300), '/ground_truth', shift)),
    }


@pytest.fixture(scope='module')
def inputs(tmp_path_factory):
    return write_inputs(tmp_path_factory.mktemp('release'))


def shape(value, path=''):
    """Every path into a JSON value that is not null, with its type."""
    if isinstance(value, dict | list):
        yield path, type(value).__name__
        for key, child in value.items() if isinstance(value, dict) else (('*', v) for v in value):
            yield from shape(child, f'{path}/{key}')
    elif value is not None:
        yield path, {bool: 'bool', str: 'text', int: 'whole', float: 'number'}[type(value)]


def flags(settings):
    for name, value in settings.items():
        yield '--' + name.replace('_', '-')
        yield ','.join(map(str, value)) if isinstance(value, list) else str(value)


@pytest.mark.parametrize('name', COMMANDS)
def test_the_json_keeps_its_keys_and_their_types(name, inputs, capsys):
    released = json.loads(SHAPES.read_text())[name]
    status = main([*(word.format(**inputs) for word in COMMANDS[name].split()), '--json', '-'])
    result = json.loads(capsys.readouterr().out)
    assert (status, result['format_version']) == (released['exit'], 1)
    found = set(shape(result))
    found |= {(path, 'number') for path, kind in found if kind == 'whole'}
    wanted = {(path, kind) for kind, paths in released['keys'].items() for path in paths.split()}
    assert not wanted - found


@pytest.mark.parametrize(
    ('verb', 'file', 'settings'),
    [('audit', 'boastful', offered.AUDIT_SETTINGS), ('check', 'table', offered.CHECK_SETTINGS)],
)
def test_every_setting_is_a_flag_and_comes_back_in_the_json(verb, file, settings, inputs, capsys):
    assert main([verb, str(inputs[file]), *flags(settings), '--json', '-']) == 1
    used = json.loads(capsys.readouterr().out)['settings']
    assert used.keys() >= settings.keys()
    given = {name: value for name, value in settings.items() if value != 'auto'}
    assert {name: used[name] for name in given} == given


@pytest.mark.parametrize(('verb', 'names'), offered.OTHER_FLAGS.items())
def test_the_other_flags_are_there(verb, names, capsys):
    with pytest.raises(SystemExit):
        main([verb, '--help'])
    assert set(re.findall(r'--([\w-]+)', capsys.readouterr().out)) >= set(names.split())


def test_every_choice_is_taken():
    declared = declarations(Settings)
    for name, choices in offered.CHOICES.items():
        assert [declared[name].parse(name, each) for each in choices.split()] == choices.split()


def test_the_skip_reasons_keep_their_keys():
    assert {reason.key for reason in Skip} >= set(offered.SKIP_REASONS.split())


@pytest.mark.parametrize('name', ['monitor', *offered.PRESETS])
def test_a_parameter_file_opens(name, inputs, capsys):
    file = offered.FIXTURES / f'{name}.yaml'
    topics = ['--estimate', '/filtered', '--companion', 'none']
    result = audit(capsys, inputs['boastful'], '--params-file', file, *topics)
    assert (result['verdict'], result['pairs']) == ('reject', 300)
