"""Command lines, stored files and readers of the JSON, all made for a release, still work."""

import json
import re
import shutil

import pytest

from calib_monitor.cli.main import main
from calib_monitor.declaration import declarations
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip
from test.audit.runs import audit
from test.release import LATEST, RELEASES
from test.release.inputs import shape, write_inputs


@pytest.fixture(scope='module')
def inputs(tmp_path_factory):
    return write_inputs(tmp_path_factory.mktemp('release'))


def flags(settings):
    for name, value in settings.items():
        yield '--' + name.replace('_', '-')
        yield ','.join(map(str, value)) if isinstance(value, list) else str(value)


def recorded_shapes():
    """For each command, what every release that ran it wrote."""
    by_command = {}
    for offered in RELEASES.values():
        for name, written in json.loads(
            (offered.FIXTURES / 'json_shapes.json').read_text()
        ).items():
            by_command.setdefault(offered.COMMANDS[name], []).append(written)
    return by_command


@pytest.mark.parametrize(('command', 'recorded'), recorded_shapes().items())
def test_the_json_keeps_its_keys_and_their_types(command, recorded, inputs, capsys):
    status = main([*(word.format(**inputs) for word in command.split()), '--json', '-'])
    result = json.loads(capsys.readouterr().out)
    found = set(shape(result))
    found |= {(path, 'number') for path, kind in found if kind == 'whole'}
    for written in recorded:
        assert (status, result['format_version']) == (written['exit'], 1)
        wanted = {(path, kind) for kind, paths in written['keys'].items() for path in paths.split()}
        assert not wanted - found


@pytest.mark.parametrize('release', RELEASES)
@pytest.mark.parametrize(('verb', 'file'), [('audit', 'boastful'), ('check', 'table')])
def test_every_setting_is_a_flag_and_comes_back_in_the_json(release, verb, file, inputs, capsys):
    settings = getattr(RELEASES[release], f'{verb.upper()}_SETTINGS')
    assert main([verb, str(inputs[file]), *flags(settings), '--json', '-']) == 1
    used = json.loads(capsys.readouterr().out)['settings']
    assert used.keys() >= settings.keys()
    given = {name: value for name, value in settings.items() if value != 'auto'}
    assert {name: used[name] for name in given} == given


@pytest.mark.parametrize(('verb', 'names'), LATEST.OTHER_FLAGS.items())
def test_the_other_flags_are_there(verb, names, capsys):
    with pytest.raises(SystemExit):
        main([verb, '--help'])
    assert set(re.findall(r'--([\w-]+)', capsys.readouterr().out)) >= set(names.split())


def test_every_choice_is_taken():
    declared = declarations(Settings)
    for name, choices in LATEST.CHOICES.items():
        assert [declared[name].parse(name, each) for each in choices.split()] == choices.split()


def test_the_skip_reasons_keep_their_keys():
    assert {reason.key for reason in Skip} >= set(LATEST.SKIP_REASONS.split())


@pytest.mark.parametrize(
    ('release', 'name'), [(r, name) for r in RELEASES for name in ('monitor', *RELEASES[r].PRESETS)]
)
def test_a_parameter_file_opens(release, name, inputs, capsys):
    file = RELEASES[release].FIXTURES / f'{name}.yaml'
    topics = ['--estimate', '/filtered', '--companion', 'none']
    result = audit(capsys, inputs['boastful'], '--params-file', file, *topics)
    assert (result['verdict'], result['pairs']) == ('reject', 300)


@pytest.mark.parametrize('page', ['report.html', 'index.html'])
def test_a_stored_result_may_be_replaced(page, inputs, tmp_path):
    result, report = (
        shutil.copy(LATEST.FIXTURES / name, tmp_path) for name in ('result.json', page)
    )
    words = ['audit', str(inputs['shifted']), '--time-offset', '200000']
    assert main([*words, '--json', result, '--report', report]) == 3
    for name in ('result.json', page):
        assert '200000' in (tmp_path / name).read_text()


def test_the_version_is_a_flag(capsys):
    with pytest.raises(SystemExit):
        main(['--version'])
    assert re.fullmatch(r'calib-monitor \d+\.\d+\.\d+\s', capsys.readouterr().out)
