"""What is written in two places for colcon's sake, and must agree."""

import os
import re
from pathlib import Path
from xml.etree import ElementTree

import calib_monitor

ROOT = Path(__file__).resolve().parents[1]
MANIFEST = ElementTree.parse(ROOT / 'package.xml')


def test_the_manifest_has_the_version_of_the_code():
    assert MANIFEST.findtext('version') == calib_monitor.__version__


def test_the_manifest_names_every_ros_package_that_is_imported():
    files = [*ROOT.glob('calib_monitor/ros/**/*.py'), *ROOT.glob('launch/*.py')]
    pattern = r'^ *(?:from|import) (\w+_(?:msgs|srvs|interfaces)|rclpy|launch\w*|ament\w+)\b'
    imported = {name for file in files for name in re.findall(pattern, file.read_text(), re.M)}
    assert 'rclpy' in imported
    assert imported <= {element.text for element in MANIFEST.iter('exec_depend')}


def test_ros2_run_finds_every_executable():
    scripts = re.findall(r"'([\w-]+) = calib_monitor\.", (ROOT / 'setup.py').read_text())
    forwarders = [
        path.name for path in ROOT.glob('resource/ros2_run/*') if os.access(path, os.X_OK)
    ]
    assert scripts
    assert sorted(scripts) == sorted(forwarders)
