import hashlib
import json
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from calib_monitor.cli.main import main
from calib_monitor.files.tables.forecasts import MAX_ROWS

RNG = np.random.default_rng(0)
MEANS, SIGMAS = RNG.normal(10, 3, 300).round(4), RNG.uniform(1, 2, 300).round(4)
OBSERVED = (MEANS + 1.4 * SIGMAS * RNG.standard_normal(300)).round(4)
STATUS = {'pass': 0, 'reject': 1, 'inconclusive': 3}


def text(header='mean,sigma,observed', columns=(MEANS, SIGMAS, OBSERVED)):
    rows = (','.join(map(str, row)) for row in zip(*columns, strict=True))
    return '\n'.join([header, *rows]) + '\n'


@pytest.fixture
def table(tmp_path):
    def write(content, encoding='utf-8'):
        (tmp_path / 'table.csv').write_bytes(content.encode(encoding))
        return tmp_path / 'table.csv'

    return write


@pytest.fixture
def run(capsys):
    def run(path, flags=''):
        status = main(['check', str(path), *flags.split(), '--json', '-'])
        result = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
        assert status == STATUS[result['verdict']]
        return result

    return run


@pytest.fixture
def weather(shared_data):
    return shared_data / 'weather' / 'seattle-2016.csv'


@pytest.mark.parametrize(
    ('flags', 'verdict', 'figures'),
    [
        ('--metric pit --test ks --sides two', 'pass', {'statistic': 0.05639, 'p_value': 0.1876}),
        ('--metric folded-pit --test ks', 'reject', {'statistic': 0.06722, 'band': 0.06397}),
        ('--metric folded-pit --test ks --tolerance 0.02', 'pass', {}),
        ('--metric coverage --test bonferroni', 'reject', {}),
        ('--sides two', 'reject', {}),
        ('--tolerance 0.02', 'pass', {}),
        ('--sides two --tolerance 0.02', 'pass', {}),
        ('--test plain', 'reject', {'log_e': 1.4926, 'first_alarm': {'pair': 91, 'stamp': None}}),
    ],
)
def test_the_seattle_weather(run, weather, flags, verdict, figures):
    result = run(weather, flags)
    assert (result['verdict'], result['pairs'], result['coverage']) == (verdict, 366, 311 / 366)
    for name, value in figures.items():
        assert result[name] == (value if name == 'first_alarm' else pytest.approx(value, rel=2e-4))


def test_the_real_command_writes_a_report_and_leaves_the_table_alone(weather, tmp_path):
    before = weather.read_bytes()
    outputs = ['--json', tmp_path / 'r.json', '--report', tmp_path / 'r.html']
    command = [sys.executable, '-m', 'calib_monitor.cli', 'check', weather, *outputs]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (1, '')
    assert done.stdout.startswith('REJECT: The forecasts are overconfident')
    assert '311 of 366' in (tmp_path / 'r.html').read_text(encoding='utf-8')
    (source,) = json.loads((tmp_path / 'r.json').read_text())['inputs']
    assert source['sha256'] == hashlib.sha256(before).hexdigest()
    assert weather.read_bytes() == before


@pytest.mark.parametrize('flags', ['', '--metric pit', '--test plain', '--test guarded --bins 2'])
def test_the_table_passes_once_sigma_is_multiplied_as_suggested(run, table, flags):
    scale = run(table(text()), flags)['suggested_scale']
    assert run(table(text(columns=(MEANS, scale * SIGMAS, OBSERVED))), flags)['verdict'] == 'pass'


def test_the_advice_also_gives_the_factor_that_restores_coverage(run, table):
    needed = np.sort(np.abs(OBSERVED - MEANS) / SIGMAS)[269] / stats.norm.ppf(0.95)
    assert f'covering 90% takes {needed:.3g}' in run(table(text()))['advice'][0]


def test_a_table_from_a_spreadsheet_with_other_names_gives_the_same_result(run, table):
    expected = run(table(text()))
    saved = text('Höhe [°C], STD ,Ist').replace(',', ';').replace('.', ',')
    saved = f'Prognose 2016;;\n\n{saved};;\n'.replace('\n', '\r\n')
    for encoding in ('cp1252', 'utf-16', 'utf-8-sig'):
        result = run(table(saved, encoding), '--mean höhe --sigma std --observed Ist')
        assert (result['levels'], result['skipped']) == (expected['levels'], {})


def test_intervals_are_tested_at_the_stated_level(run, table, tmp_path):
    lower, upper = MEANS - 1.8 * SIGMAS, MEANS + 1.8 * SIGMAS
    lower[0], upper[0] = -np.inf, np.inf
    path = table(text('lower,upper,observed', (lower, upper, OBSERVED)))
    hits = int(np.sum((lower <= OBSERVED) & (upper >= OBSERVED)))
    assert run(path, '--level 0.75')['p_value'] == pytest.approx(stats.binom.cdf(hits, 300, 0.75))
    result = run(path, f'--bins 2 --report {tmp_path / "r.html"}')
    assert result['verdict'] == 'reject'
    assert 'taken to claim 90%' in result['warnings'][0]


def test_another_family_takes_moments_or_scipys_parameters(run, table):
    flags = '--distribution t:5 --metric pit --sides two'
    for header, scales in (('mean,sigma', SIGMAS * 0.6**0.5), ('loc,scale', SIGMAS)):
        expected = stats.kstest(stats.t(5, MEANS, scales).cdf(OBSERVED), 'uniform').statistic
        assert run(table(text(f'{header},observed')), flags)['statistic'] == pytest.approx(expected)


def test_bad_rows_are_counted_and_their_lines_named(run, table):
    result = run(table(text() + '1,1,\n1,1,nan\n1,0,1\n'))
    assert (result['pairs'], result['skipped']) == (300, {'bad_row': 2, 'no_uncertainty': 1})
    assert 'line 302: observed is empty' in result['skipped_why']['bad_row']
    assert 'line 304' in result['skipped_why']['no_uncertainty']


@pytest.mark.parametrize('rows', ['0,1,0.5\n', '0,0,0.5\n' * 100, '1e308,1e308,-1e308\n'])
@pytest.mark.parametrize('test', ['ks', 'plain'])
def test_too_little_is_inconclusive(run, table, rows, test):
    assert run(table(f'mean,sigma,observed\n{rows}'), f'--test {test}')['verdict'] == 'inconclusive'


@pytest.mark.parametrize(
    ('content', 'flags', 'message'),
    [
        (text('mu,sd,y'), '', "line 1: found the columns 'mu', 'sd', 'y', but needs mean, sigma"),
        (text(), '--sigma sd', 'needs mean, sd and observed'),
        ('1,2,3\n4,5,6\n', '', 'found no header'),
        ('mean,sigma,observed,Mean\n1,1,1,1', '', 'could each be mean'),
        (text(), '--observed mean', 'named twice'),
        (text(), '--mean a --lower b', 'different kinds of forecast'),
        (text('mean [m],sigma [cm],observed'), '', 'differ in unit'),
        ('mean,sigma,observed\n', '', 'has no rows'),
        ('mean,sigma,observed\n1,high,2\n', '', "line 2: sigma is 'high', not a number"),
        ('mean,sigma,observed\n' + '1,1,1\n' * (MAX_ROWS + 9), '', 'limit of 2,000,000'),
        (text('lower,upper,observed'), '--metric pit', 'an interval has none'),
        (text('lower,upper,observed'), '--distribution t:5', 'no distribution'),
        (text(), '--distribution t', 'Write it as t:DF'),
        (text(), '--distribution laplac', 'Did you mean laplace?'),
        (text(), '--distribution cauchy', '--loc and --scale'),
        (text(), '--alpha 2', '--alpha must be'),
    ],
    ids=lambda value: value[:24],
)
def test_bad_input_gets_one_line_and_status_2(table, capsys, content, flags, message):
    assert main(['check', str(table(content)), *flags.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
