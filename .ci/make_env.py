"""Builds a virtual environment that runs this checkout. Needs only the standard library."""

import argparse
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
REQUIREMENTS = ROOT / '.ci' / 'requirements'
PACKAGE = 'calib_monitor'


def succeeds(*command: object, quiet: bool = False) -> bool:
    arguments = [str(part) for part in command]
    return subprocess.run(arguments, cwd=ROOT, capture_output=quiet).returncode == 0


def ask(python: object, code: str) -> str:
    return subprocess.check_output([str(python), '-c', code], text=True).strip()


def python_of_sourced_ros() -> str | None:
    """rclpy works with one Python only, and conda or pyenv may stand before it on the PATH."""
    if not os.environ.get('AMENT_PREFIX_PATH'):
        return None
    for python in (sys.executable, shutil.which('python3', path=os.defpath)):
        if python and succeeds(python, '-c', 'import rclpy.node', quiet=True):
            return python
    return None


def create(env: Path, python: str, *options: str) -> None:
    if any(env.glob('*')) and not (env / 'pyvenv.cfg').exists():
        sys.exit(f'{env} is not a virtual environment, so it will not be replaced.')
    if not succeeds(python, '-m', 'venv', '--clear', *options, env):
        sys.exit('Could not create the environment. On Debian or Ubuntu: apt install python3-venv')
    (env / 'COLCON_IGNORE').touch()
    succeeds(env / 'bin/python', '-m', 'pip', 'install', 'uv', quiet=True)


def install(env: Path, *requirements: object) -> bool:
    """uv is ten times faster, but only pip reads pip's settings, such as a mirror."""
    python, uv = env / 'bin/python', env / 'bin/uv'
    # uv leaves compiling to the first import, which may not be allowed to keep the result.
    options = ['--compile-bytecode'] if sys.dont_write_bytecode else []
    arguments = ['install', '--quiet', *requirements]
    if uv.exists() and succeeds(uv, 'pip', *arguments, '--python', python, *options):
        return True
    return succeeds(python, '-m', 'pip', *arguments)


def install_wheels(env: Path, distribution: str) -> bool:
    if (platform.system(), platform.machine()) != ('Linux', 'x86_64'):
        return False
    if not install(env, '-r', REQUIREMENTS / f'{distribution}.txt'):
        return False
    # Stands in for sourcing a setup file, so that the executables work from any shell.
    site_packages = ask(env / 'bin/python', 'import site; print(site.getsitepackages()[0])')
    Path(site_packages, 'ament_prefix.pth').write_text(
        "import os, sys; os.environ.setdefault('AMENT_PREFIX_PATH', sys.prefix)\n"
    )
    return True


def link_data_files(env: Path) -> None:
    """An editable install leaves out the files by which `ros2 run` and `ros2 launch` find us."""
    # File by file, since `ros2 launch` does not look into a linked folder.
    launch_files = [path.relative_to(ROOT).as_posix() for path in ROOT.glob('launch/*.launch.py')]
    links = {
        f'share/ament_index/resource_index/packages/{PACKAGE}': f'resource/{PACKAGE}',
        f'share/{PACKAGE}/plugin.xml': 'resource/plugin.xml',
        **{f'share/{PACKAGE}/{name}': name for name in ('package.xml', 'config', *launch_files)},
    }
    for link, target in links.items():
        (env / link).parent.mkdir(parents=True, exist_ok=True)
        (env / link).symlink_to(ROOT / target)
    shutil.copytree(ROOT / 'resource/ros2_run', env / 'lib' / PACKAGE)


def build(env: Path, ros: str, extra_requirements: list[str]) -> None:
    requirements = ['-e', '.[cluster,test]', *extra_requirements]
    if ros == 'auto' and (python := python_of_sourced_ros()):
        print(f'Building {env.name} on the sourced ROS.', flush=True)
        create(env, python, '--system-site-packages')
        # Its message packages were compiled against this numpy.
        requirements.append('numpy==' + ask(python, 'import numpy; print(numpy.__version__)'))
    elif ros == 'humble':
        print(f"Building {env.name} with Humble's libraries and no ROS.", flush=True)
        create(env, sys.executable)
        requirements += ['-r', str(REQUIREMENTS / 'humble.txt')]
    else:
        distribution = 'jazzy' if ros == 'auto' else ros
        print(f'Building {env.name} with the wheels of ROS 2 {distribution}.', flush=True)
        create(env, sys.executable)
        if not install_wheels(env, distribution):
            if ros != 'auto' or os.environ.get('CI'):
                sys.exit(f'The {distribution} wheels could not be installed.')
            print('They cannot be had on this system. All but the nodes will work.', flush=True)
    if not install(env, *requirements):
        sys.exit('Could not install the dependencies: see the messages above.')
    link_data_files(env)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('env', type=Path, help='folder to create; an old one is replaced')
    parser.add_argument('--ros', default='auto', choices=('auto', 'jazzy', 'kilted', 'humble'))
    arguments, extra_requirements = parser.parse_known_args()
    # Left by a Python that has the wheels, this would keep the new one from finding its own.
    if os.environ.pop('_ROS_WHEELS_BOOTSTRAP_COMPLETE', None):
        os.environ.pop('LD_LIBRARY_PATH', None)
    build(arguments.env.resolve(), arguments.ros, extra_requirements)


if __name__ == '__main__':
    main()
