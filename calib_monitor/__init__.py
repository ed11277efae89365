"""Checks whether a localizer is as accurate as it says it is."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from calib_monitor.errors import CalibMonitorError
    from calib_monitor.library import audit, check
    from calib_monitor.stats.forecasts import Gaussian, Particles
    from calib_monitor.stats.monitor import Monitor
    from calib_monitor.stats.scalar_forecasts import Interval

__version__ = '0.2.0'
__all__ = ['CalibMonitorError', 'Gaussian', 'Interval', 'Monitor', 'Particles', 'audit', 'check']

# Imported on first use, so that `calib-monitor --help` does not wait for numpy and scipy.
_MODULES = {
    'CalibMonitorError': 'errors',
    'Gaussian': 'stats.forecasts',
    'Interval': 'stats.scalar_forecasts',
    'Monitor': 'stats.monitor',
    'Particles': 'stats.forecasts',
    'audit': 'library',
    'check': 'library',
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f'module {__name__!r} has no attribute {name!r}')
    return getattr(import_module(f'{__name__}.{_MODULES[name]}'), name)
