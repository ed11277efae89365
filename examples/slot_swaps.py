"""Holds the data fixed and swaps one slot at a time, as Appendix A of the paper does.

    python examples/slot_swaps.py [TABLE.csv]

The table needs the columns mean, sigma and observed. Without one, a year of weather is made up.
"""

import sys

import numpy as np
from scipy import stats

from calib_monitor import Gaussian, Particles, check
from calib_monitor.sim import Scene, SimSettings


def made_up_weather(days=365, window=20):
    """Daily highs, each forecast by a least-squares AR(1) on the days before it."""
    rng = np.random.default_rng(0)
    highs = 15 - 9 * np.cos(np.arange(days + window) * 2 * np.pi / 365)
    anomaly = 0.0
    for day in range(len(highs)):
        anomaly = 0.6 * anomaly + rng.normal(0, 2.5)
        highs[day] += anomaly
    means, sigmas = [], []
    for day in range(window, len(highs)):
        before, after = highs[day - window : day - 1], highs[day - window + 1 : day]
        fit = np.polyfit(before, after, 1)
        means.append(np.polyval(fit, highs[day - 1]))
        sigmas.append(np.std(after - np.polyval(fit, before)))  # a little too small
    return stats.norm(means, sigmas), highs[window:]


def read_weather(path):
    table = np.genfromtxt(path, delimiter=',', names=True, usecols=('mean', 'sigma', 'observed'))
    return stats.norm(table['mean'], table['sigma']), table['observed']


def swap_metric_and_hypothesis(forecasts, observed):
    print('Table 4: the metric, the sides and the tolerance')
    hypotheses = [(sides, tolerance) for sides in ('one', 'two') for tolerance in (0, 0.02)]
    print(' ' * 24 + ''.join(f'{f"{sides}, {tolerance}":>12}' for sides, tolerance in hypotheses))
    for metric, test in (('coverage', 'bonferroni'), ('folded-pit', 'ks'), ('pit', 'ks')):
        outcomes = [
            check(forecasts, observed, metric=metric, test=test, sides=sides, tolerance=tolerance)
            for sides, tolerance in hypotheses
        ]
        print(f'  {metric:11}{test:11}' + ''.join(f'{each.verdict:>12}' for each in outcomes))
    if scale := check(forecasts, observed).suggested_scale:
        print(f'  With sigma times {scale}, the first of these passes.')


def swap_test(forecasts, observed):
    print('\nA.2: a running e-value in place of the p-value')
    for name, levels in (('level 0.9', ()), ('averaged over five', (0.5, 0.7, 0.8, 0.9, 0.95))):
        outcome = check(forecasts, observed, test='plain', levels=levels)
        alarm = f'alarm on day {outcome.first_alarm.pair}' if outcome.first_alarm else 'no alarm'
        print(f'  {name}: {outcome.verdict}, {alarm}, final log E {outcome.log_e:.4f}')


def swap_model():
    print("\nA.3: a drifting robot's particle cloud, and a Gaussian with its moments")
    scene = Scene(SimSettings(drift_start=15, particles=200))
    steps = [scene.step() for _ in range(300)]
    truths = [step.truth for step in steps]
    clouds = [Particles(step.points, step.weights) for step in steps]
    gaussians = [Gaussian(cloud.mean, cloud.cov) for cloud in clouds]
    stamps = np.arange(len(steps)) / scene.settings.rate  # so that the batch tests thin the stream
    for forecasts, metric in ((clouds, 'half-plane'), (gaussians, 'mahalanobis')):
        for test in ('bonferroni', 'ks', 'guarded'):
            outcome = check(forecasts, truths, stamps=stamps, metric=metric, test=test)
            print(
                f'  {metric:13}{test:12}{outcome.verdict:14}coverage {outcome.coverage:.3f}, '
                f'{outcome.pairs_used} of {outcome.pairs} pairs used'
            )


def add_bins(forecasts, observed):
    print('\nA.4: the two-sided check with tolerance, inside three bins of sigma')
    for row in check(forecasts, observed, sides='two', tolerance=0.02, bins=3).bins:
        print(
            f'  sigma {row["spread_from"]:.2f} to {row["spread_to"]:.2f}: {row["verdict"]}, '
            f'coverage {row["coverage"]:.3f} of {row["pairs"]}'
        )


if __name__ == '__main__':
    weather = read_weather(sys.argv[1]) if len(sys.argv) > 1 else made_up_weather()
    swap_metric_and_hypothesis(*weather)
    swap_test(*weather)
    swap_model()
    add_bins(*weather)
