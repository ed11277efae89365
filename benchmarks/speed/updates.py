"""updates.py CHECKOUT COUNT: prints the CPU seconds of so many calls of its Monitor.update."""

import sys
import time

import numpy as np


def main(checkout: str, count: str) -> None:
    sys.path.insert(0, checkout)
    from calib_monitor import Gaussian, Monitor

    rng = np.random.default_rng(0)
    means = rng.normal(0, 5, (int(count), 2))
    deviations = rng.uniform(0.09, 0.11, means.shape)  # a filter's covariance changes too
    covariances = [np.diag(each**2) for each in deviations]
    truths = rng.normal(means, deviations)
    monitor, start = Monitor(), time.process_time()
    for mean, covariance, truth in zip(means, covariances, truths, strict=True):
        monitor.update(Gaussian(mean, covariance), truth)
    print(time.process_time() - start)


if __name__ == '__main__':
    main(*sys.argv[1:])
