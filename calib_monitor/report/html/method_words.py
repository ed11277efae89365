"""Says what could have rejected the run, and what a pass had to show."""

from calib_monitor.report.html.wording import stated_percent
from calib_monitor.report.summary import Summary
from calib_monitor.report.words import joined, listing

_TESTS = {
    'guarded': 'a sequential test that allows for errors that are correlated in time',
    'plain': 'a sequential test that takes the pairs as independent',
    'bonferroni': "a binomial test at each level with Bonferroni's correction",
    'holm': "a binomial test at each level with Holm's correction",
    'ks': 'the Kolmogorov-Smirnov test',
}
_SIDES = {'one': 'overconfidence only', 'two': 'caution as well'}


def rejection(result: Summary) -> str:
    settings, views = result.settings, result.figures.get('views') or {}
    test, tolerance = settings['test'], settings['tolerance']
    if test not in _TESTS or not result.pairs:
        return 'No test was run.'
    bins = f', inside each of {settings["bins"]} variance bins' if settings['bins'] > 1 else ''
    scope, rate = f'on the {settings["metric"]} metric{bins}', 'It is'
    if len(views) > 1:
        scope, rate = f'on {len(views)} views of the errors: {listing(views)}', 'Together they are'
    return joined(
        f'A rejection comes from {test} ({_TESTS[test]}), {scope}.',
        f'{rate} set for a false-alarm rate of {stated_percent(settings["alpha"])}, under the '
        'assumptions below.',
        f'The test rejects {_SIDES[settings["sides"]]}.',
        f'Coverage may fall short by a tolerance of {tolerance:.3g}.' if tolerance else '',
    )


def passing(result: Summary) -> str:
    settings = result.settings
    needs = [
        f'every upper bound below the margin of {settings["margin"]:g}',
        'no more far pairs than a rare glitch explains',
    ]
    if is_drive := 'axes' in settings:
        needs.append('no episode or bad place')
    if settings['max_unjudged'] < 1:
        share = stated_percent(1 - settings['max_unjudged'])
        needs.append(f'at least {share} of the {"drive" if is_drive else "rows"} judged')
    return (
        f'A run that is not rejected is inconclusive until it has measured a pass: enough '
        f'independent data, {listing(needs)}.'
    )
