"""Holds the direction of imports that docs/architecture.md describes."""

import ast
from pathlib import Path

import calib_monitor

PACKAGE = Path(calib_monitor.__file__).parent
BASE = {
    'conditions',
    'skips',
    'errors',
    'progress',
    'declaration',
    'settings',
    '__version__',
    'axes',
    'columns',
    'covariances',
    'geometry',
    'motion',
}
LAYERS = ['stats', 'messages', 'gnss', 'pairing', 'diagnosis', 'verdict', 'files', 'report']
MAY_IMPORT = {
    '__init__': {'stats', 'library'},
    'stats': set(),
    'messages': set(),
    'sim': set(),
    'gnss': {'messages'},
    'pairing': {'stats', 'messages', 'gnss'},
    'diagnosis': {'stats', 'messages', 'pairing'},
    'verdict': {'stats', 'messages', 'pairing', 'diagnosis'},
    'files': {'messages', 'gnss'},
    'report': set(LAYERS),
    'auditing': set(LAYERS),
    'library': {*LAYERS, 'auditing'},
    'ros': {*LAYERS, 'sim'},
    'demo': {*LAYERS, 'sim', 'ros'},
    'cli': {*LAYERS, 'sim', 'auditing', 'demo'},
}
ONLY_IN = {
    'rclpy': {'ros'},
    'rosbags': {'files', 'demo'},
    'matplotlib': {'report'},
    'distributed': {'auditing'},
}


def imports():
    """(part of the package, file, imported name as a list)."""
    for path in PACKAGE.rglob('*.py'):
        part = path.relative_to(PACKAGE).parts[0].removesuffix('.py')
        for node in ast.walk(ast.parse(path.read_text('utf-8'))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f'{node.module}.' if isinstance(node, ast.ImportFrom) else ''
                for alias in node.names:
                    yield part, path.name, (prefix + alias.name).split('.')


def test_imports_point_one_way():
    inside = [(part, file, name[1]) for part, file, name in imports() if name[0] == 'calib_monitor']
    assert len(inside) > 100
    wrong = {
        (part, file, target)
        for part, file, target in inside
        if target not in {part, *BASE, *MAY_IMPORT.get(part, ())}
    }
    assert not wrong


def test_heavy_dependencies_stay_at_the_edge():
    wrong = {
        (part, file, name[0])
        for part, file, name in imports()
        if part not in ONLY_IN.get(name[0], {part})
    }
    assert not wrong


def test_every_public_name_exists():
    assert [getattr(calib_monitor, name).__name__ for name in calib_monitor.__all__] == [
        'CalibMonitorError',
        'Gaussian',
        'Interval',
        'Monitor',
        'Particles',
        'audit',
        'check',
    ]
