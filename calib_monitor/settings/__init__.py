"""Every setting of the monitor node, `audit` and `check`."""

from dataclasses import dataclass

from calib_monitor.settings.frames import FrameSettings
from calib_monitor.settings.node import NodeSettings
from calib_monitor.settings.pairing import PairingSettings
from calib_monitor.settings.recipe import SEQUENTIAL_TESTS, Recipe
from calib_monitor.settings.sources import SourceSettings

__all__ = ['SEQUENTIAL_TESTS', 'Recipe', 'Settings']


@dataclass(frozen=True)
class Settings(NodeSettings, PairingSettings, FrameSettings, SourceSettings, Recipe):
    """A recipe, and how estimates and truths become pairs."""
