"""The arguments and the actions of monitor.launch.py, which demo.launch.py shares."""

from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch import Action, LaunchContext
from launch_ros.actions import Node

from calib_monitor.declaration import Declaration, declarations
from calib_monitor.errors import CalibMonitorError
from calib_monitor.ros.launching import arguments
from calib_monitor.settings import Settings

PACKAGE = 'calib_monitor'

_OPTIONS = {
    'namespace': Declaration(str, '', 'Namespace of the node, of relative topics and of its TF.'),
    'name': Declaration(str, PACKAGE, 'Name of the node, for two monitors in one namespace.'),
    'params_file': Declaration(str, '', 'Parameter file. It overrides the preset.'),
    'rviz': Declaration(bool, False, 'Show the markers in RViz2.'),
    'rviz_frame': Declaration(str, 'map', "RViz2's fixed frame: that of the estimate."),
    'rqt': Declaration(bool, False, "Show the monitor's panel in rqt."),
}
_PARAMETERS = {
    'use_sim_time': Declaration(bool, False, 'Follow /clock.'),
    **declarations(Settings, 'node'),
}
ARGUMENTS = _OPTIONS | _PARAMETERS


def monitor_and_viewers(context: LaunchContext, **defaults: Any) -> list[Action]:
    options = {name: option.default for name, option in _OPTIONS.items()}
    options |= arguments.given(context, _OPTIONS)
    values = defaults | arguments.given(context, _PARAMETERS)
    arguments.drop_foreign_parameters(context, _PARAMETERS)
    files = _parameter_files(values.get('preset'), options['params_file'])
    monitor = Node(
        package=PACKAGE,
        executable='calib_monitor_node',
        # With its full name, the arguments also beat a file that names the node.
        name=options['name'],
        namespace=options['namespace'],
        parameters=[*files, arguments.as_parameters(values)],
        output='screen',
    )
    actions = [monitor]
    if options['rviz']:
        actions.append(_rviz(options, values.get('use_sim_time', False)))
    if options['rqt']:
        actions.append(_rqt(context, options))
    return actions


def _config(name: str) -> Path:
    return Path(get_package_share_directory(PACKAGE), 'config', name)


def _parameter_files(preset: str | None, params_file: str) -> list[Path]:
    files = [_config(f'presets/{preset}.yaml')] if preset else []
    if params_file:
        files.append(Path(params_file).expanduser())
        if not files[-1].is_file():  # launch_ros would warn, and start without it
            raise CalibMonitorError(f'params_file: there is no file {params_file}.')
    return files


def _require(argument: str, *packages: str) -> None:
    if missing := [name for name in packages if name not in get_packages_with_prefixes()]:
        raise CalibMonitorError(f'{argument}:=true needs the ROS package {", ".join(missing)}.')


def _rviz(options: dict[str, Any], use_sim_time: bool) -> Node:
    _require('rviz', 'rviz2')
    layout = ['--display-config', str(_config('monitor.rviz'))]
    return Node(
        package='rviz2',
        executable='rviz2',
        namespace=options['namespace'],
        arguments=[*layout, '--fixed-frame', options['rviz_frame']],
        parameters=[{'use_sim_time': use_sim_time}],
        remappings=[(f'{PACKAGE}/markers', f'{options["name"]}/markers')],
    )


def _rqt(context: LaunchContext, options: dict[str, Any]) -> Node:
    _require('rqt', 'rqt_gui', 'rqt_gui_py')
    namespace = options['namespace']
    pushed = '' if namespace[:1] == '/' else context.launch_configurations.get('ros_namespace', '')
    parts = (part.strip('/') for part in (pushed, namespace, options['name']))
    monitor = '/' + '/'.join(filter(None, parts))
    # rqt remembers which plugins there were, and would not look for a new one.
    panel = ['--force-discover', '--standalone', f'{PACKAGE}/Panel', '--args', monitor]
    return Node(package='rqt_gui', executable='rqt_gui', arguments=panel)
