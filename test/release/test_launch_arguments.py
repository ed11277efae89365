"""The launch arguments of the releases are still declared.

No package registry has launch, so a stand-in notes the names. test/launch runs the real one.
"""

import re
import runpy
import sys
from pathlib import Path
from unittest.mock import MagicMock

import pytest

from test.release import LATEST

ROOT = Path(__file__).resolve().parents[2]
LAUNCH_MODULES = {
    'ament_index_python': 'packages',
    'launch': 'actions conditions event_handlers launch_description_sources substitutions',
    'launch_ros': 'actions parameter_descriptions',
}


@pytest.fixture
def declared_by(monkeypatch):
    for package, modules in LAUNCH_MODULES.items():
        monkeypatch.setitem(sys.modules, package, stand_in := MagicMock())
        for module in modules.split():
            monkeypatch.setitem(sys.modules, f'{package}.{module}', getattr(stand_in, module))
    sys.modules['ament_index_python.packages'].get_package_share_directory.return_value = str(ROOT)
    before = set(sys.modules)

    def declared_by(file):
        runpy.run_path(str(ROOT / 'launch' / file))['generate_launch_description']()
        calls = sys.modules['launch.actions'].DeclareLaunchArgument.call_args_list
        return {call.args[0] if call.args else call.kwargs['name'] for call in calls}

    yield declared_by
    for name in set(sys.modules) - before:
        if name.startswith('calib_monitor.ros.'):  # it may hold on to a stand-in
            del sys.modules[name]
            package, _, module = name.rpartition('.')
            if package in sys.modules:
                vars(sys.modules[package]).pop(module, None)


def test_the_monitor_takes_its_options_and_every_parameter(declared_by):
    assert declared_by('monitor.launch.py') >= {
        *LATEST.LAUNCH_OPTIONS.split(),
        *LATEST.NODE_PARAMETERS,
    }


def test_the_demo_also_takes_the_parameters_of_the_simulator(declared_by):
    assert declared_by('demo.launch.py') >= {
        *LATEST.LAUNCH_OPTIONS.split(),
        *LATEST.NODE_PARAMETERS,
        *LATEST.SIM_PARAMETERS,
    }


def test_the_presets_are_shipped():
    assert {path.stem for path in ROOT.glob('config/presets/*.yaml')} >= LATEST.PRESETS.keys()


def test_the_programs_keep_their_names():
    programs = {'calib-monitor', 'calib_monitor_node', 'beacon_sim_node', 'covariance_scaler_node'}
    assert {path.name for path in ROOT.glob('resource/ros2_run/*')} >= programs
    assert (
        set(re.findall(r"'([\w-]+) = calib_monitor", (ROOT / 'setup.py').read_text())) >= programs
    )
