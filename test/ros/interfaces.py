"""Stand-ins for the optional message packages, where the real ones are not installed.

They have the real names and fields, and ROS's own generators build them. Their sources exist only
in a cache outside the checkout's packages, so that a user's colcon never finds them.
"""

import ctypes
import fcntl
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

MESSAGES = {
    'tf2_msgs': {'TFMessage': 'geometry_msgs/TransformStamped[] transforms'},
    'nav2_msgs': {
        'Particle': 'geometry_msgs/Pose pose\nfloat64 weight',
        'ParticleCloud': 'std_msgs/Header header\nParticle[] particles',
    },
    'gazebo_msgs': {
        'ModelStates': 'string[] name\ngeometry_msgs/Pose[] pose\ngeometry_msgs/Twist[] twist'
    },
}
# Decided on import, before the stand-ins are on the path.
MISSING = [package for package in MESSAGES if importlib.util.find_spec(package) is None]

_MANIFEST = """<package format="3">
  <name>{package}</name><version>0.0.0</version><description>Test fixture</description>
  <maintainer email="nobody@example.invalid">nobody</maintainer><license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
"""
_CMAKE = """cmake_minimum_required(VERSION 3.21)
project({package})
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
# The wheels name include folders of the machine that built them.
get_directory_property(imported IMPORTED_TARGETS)
list(FILTER imported INCLUDE REGEX "_generator_py$")
set_property(TARGET ${{imported}} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")
# rclpy needs no C++ type support, which is slow to compile.
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^rosidl_type.*_cpp:")
rosidl_generate_interfaces({package} {files} DEPENDENCIES geometry_msgs std_msgs)
ament_package()
"""


class BuildError(Exception):
    pass


def provide() -> dict[str, str]:
    """Make the packages importable here, and return the environment that does so for a child."""
    if not MISSING:
        return {}
    prefix = _cache() / 'install'
    with open(prefix.with_name('lock'), 'w') as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # pytest-xdist's workers all come here
        unbuilt = [package for package in MISSING if not (prefix / f'{package}.built').exists()]
        with ThreadPoolExecutor() as builders:  # cmake configures on one core
            list(builders.map(partial(_build, prefix=prefix), unbuilt))
    # The loader read its search path when this process began, but it finds a loaded library.
    for library in prefix.glob('lib/*.so'):
        ctypes.CDLL(str(library))
    modules = str(next(prefix.glob(f'**/*-packages/{MISSING[0]}')).parent)
    sys.path.append(modules)
    return {
        'PYTHONPATH': _prepend(modules, 'PYTHONPATH'),
        'LD_LIBRARY_PATH': _prepend(prefix / 'lib', 'LD_LIBRARY_PATH'),
    }


def _prepend(path: object, variable: str) -> str:
    return os.pathsep.join(filter(None, (str(path), os.environ.get(variable))))


def _cache() -> Path:
    """A folder of this environment's own, which an edit of this file renews."""
    identity = Path(__file__).read_bytes() + str(importlib.util.find_spec('rclpy').origin).encode()
    in_venv = sys.prefix != sys.base_prefix and os.access(sys.prefix, os.W_OK)
    parent = Path(sys.prefix) if in_venv else Path.home() / '.cache'
    folder = parent / f'calib_monitor_interfaces_{hashlib.sha256(identity).hexdigest()[:12]}'
    folder.mkdir(parents=True, exist_ok=True)
    (folder / 'COLCON_IGNORE').touch()
    return folder


def _build(package: str, prefix: Path) -> None:
    path = _prepend(sysconfig.get_path('scripts'), 'PATH')
    cmake = shutil.which('cmake', path=path)
    if cmake is None:
        raise BuildError('cmake is not installed')
    environment = {
        **os.environ,
        'PATH': path,
        'AMENT_PREFIX_PATH': os.environ.get('AMENT_PREFIX_PATH', sys.prefix),
        'CMAKE_PREFIX_PATH': _prepend(sys.prefix, 'AMENT_PREFIX_PATH'),
    }
    options = {
        'BUILD_TESTING': 'OFF',
        'CMAKE_INSTALL_PREFIX': prefix,
        'CMAKE_INSTALL_RPATH': prefix / 'lib',
        'Python3_EXECUTABLE': sys.executable,
    }
    with tempfile.TemporaryDirectory() as source:
        _write_sources(package, Path(source))
        for arguments in (
            ['-B', 'build', *(f'-D{name}={value}' for name, value in options.items())],
            ['--build', 'build', '--parallel', '2', '--target', 'install'],
        ):
            done = subprocess.run(
                [cmake, *arguments], cwd=source, env=environment, capture_output=True, text=True
            )
            if done.returncode:
                raise BuildError(f'{package} does not build: {done.stderr[-2000:]}')
    (prefix / f'{package}.built').touch()


def _write_sources(package: str, source: Path) -> None:
    (source / 'msg').mkdir()
    for name, fields in MESSAGES[package].items():
        (source / 'msg' / f'{name}.msg').write_text(fields + '\n')
    files = ' '.join(f'msg/{name}.msg' for name in MESSAGES[package])
    (source / 'package.xml').write_text(_MANIFEST.format(package=package))
    (source / 'CMakeLists.txt').write_text(_CMAKE.format(package=package, files=files))
