"""False alarms and power of `check`'s recipes, on independent Gaussian errors.

python benchmarks/recipes.py [RUNS]
"""

import sys

import numpy as np
from scipy import stats

from calib_monitor import check
from calib_monitor.settings import Recipe
from calib_monitor.stats.offline.combinations import resolve
from calib_monitor.stats.offline.evaluation import Run
from calib_monitor.stats.offline.families import LocationScale
from calib_monitor.stats.offline.samples import ScalarSample
from calib_monitor.stats.scalar_forecasts import Distribution

ROWS = 365
FACTORS = (1.0, 0.5, 1.1, 1.2, 1.3)  # of the true error over the stated one
RECIPES = {
    'coverage, bonferroni or holm': {},
    'the same, two-sided': {'sides': 'two'},
    'the same, one-sided, 3 bins': {'bins': 3},
    'folded-pit, ks': {'metric': 'folded-pit'},
    'pit, ks': {'metric': 'pit'},
    'pit, ks, two-sided': {'metric': 'pit', 'sides': 'two'},
    'coverage, plain': {'test': 'plain'},
    'the same, levels 0.5, 0.7, 0.9, 0.95': {'test': 'plain', 'levels': (0.5, 0.7, 0.9, 0.95)},
}


def rejected(recipe, factor, runs):
    rng = np.random.default_rng(2016)
    sigmas = rng.uniform(1, 2, ROWS)
    forecasts = Distribution(LocationScale(np.zeros(ROWS), sigmas))
    resolved = resolve(Recipe(**recipe), 'distribution')
    # As check() does, but without its search for a passing scale.
    samples = (ScalarSample(forecasts, rng.normal(0, factor * sigmas)) for _ in range(runs))
    return sum(Run(each, resolved).rejects(resolved, 1) for each in samples) / runs


def fewest_rows(recipe):
    """That pass, when the outcomes are spread exactly as stated."""
    for rows in range(1, ROWS):
        golden = (np.arange(1, rows + 1) * 0.618034) % 1
        forecasts = stats.norm(0, np.linspace(1, 1.001, rows))
        if check(forecasts, stats.norm.ppf(golden), **recipe):
            return rows
    return None


if __name__ == '__main__':
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    print('| Recipe |', *(f'Errors x{factor:g} |' for factor in FACTORS), 'Fewest rows to pass |')
    print('|---' * (len(FACTORS) + 2) + '|')
    for name, recipe in RECIPES.items():
        shares = (f'{rejected(recipe, factor, runs):.1%} |' for factor in FACTORS)
        print(f'| {name} |', *shares, f'{fewest_rows(recipe)} |', flush=True)
