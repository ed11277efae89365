"""Installs the package, for colcon and for pip alike. Its metadata is in setup.cfg."""

from glob import glob

from setuptools import find_packages, setup

PACKAGE = 'calib_monitor'

setup(
    name=PACKAGE,
    packages=find_packages(include=[PACKAGE, f'{PACKAGE}.*']),
    package_data={'': ['py.typed', '*.css', '*.html', '*.msg']},
    data_files=[
        ('share/ament_index/resource_index/packages', [f'resource/{PACKAGE}']),
        (f'share/{PACKAGE}', ['package.xml', 'resource/plugin.xml']),
        (f'share/{PACKAGE}/launch', glob('launch/*.launch.py')),
        (f'share/{PACKAGE}/config', glob('config/*.*')),
        (f'share/{PACKAGE}/config/presets', glob('config/presets/*.yaml')),
        # `ros2 run` looks in lib/, and pip puts scripts in bin/ whatever setup.cfg says. So every
        # kind of install keeps them in bin/, on the PATH, and these forward to them.
        (f'lib/{PACKAGE}', glob('resource/ros2_run/*')),
    ],
    entry_points={
        'console_scripts': [
            'calib-monitor = calib_monitor.cli.main:main',
            'calib_monitor_node = calib_monitor.ros.main:monitor_main',
            'beacon_sim_node = calib_monitor.ros.main:sim_main',
            'covariance_scaler_node = calib_monitor.ros.main:scaler_main',
        ],
    },
    python_requires='>=3.10',
    install_requires=[
        'backports.zstd; python_version < "3.14"',
        'lz4',
        'matplotlib>=3.5',
        'numpy>=1.21',
        'pyproj>=3.3',
        'pyyaml>=5.4',
        'rosbags>=0.11.9',
        'scipy>=1.8',
        'tqdm>=4.57',
    ],
    extras_require={
        'cluster': ['distributed'],
        'test': ['hypothesis', 'mcap', 'pytest'],  # colcon picks its test runner from this extra
    },
    zip_safe=False,
)
