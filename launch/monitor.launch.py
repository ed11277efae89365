"""Runs the monitor beside any stack. `ros2 launch ... --show-args` lists the arguments."""

import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction, RegisterEventHandler
from launch.event_handlers import OnProcessIO, OnShutdown
from launch_ros.actions import Node

from calib_monitor.declaration import Declaration, declarations
from calib_monitor.errors import CalibMonitorError
from calib_monitor.ros import launch_arguments
from calib_monitor.settings import Settings

NAME = 'calib_monitor'
CONFIG = Path(get_package_share_directory(NAME), 'config')
PRESETS = {path.stem: path for path in sorted(CONFIG.glob('presets/*.yaml'))}

OPTIONS = {
    'namespace': Declaration(str, '', 'Namespace of the node and of relative topics.'),
    'preset': Declaration(str, '', 'Settings for a known localizer.', choices=tuple(PRESETS)),
    'params_file': Declaration(str, '', 'Parameter file. It overrides the preset.'),
    'rviz': Declaration(bool, False, 'Show the markers in RViz2.'),
    'rviz_frame': Declaration(str, 'map', "RViz2's fixed frame: that of the estimate."),
    'rqt': Declaration(bool, False, 'Show the status and the plots in rqt.'),
}
PARAMETERS = {
    'use_sim_time': Declaration(bool, False, 'Follow /clock.'),
    **declarations(Settings, 'node'),
}
ARGUMENTS = OPTIONS | PARAMETERS


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*launch_arguments.declare(ARGUMENTS), OpaqueFunction(function=start)])


def start(context: LaunchContext) -> list[Action]:
    launch_arguments.refuse_misspelt(context, __file__, ARGUMENTS)
    options = {name: option.default for name, option in OPTIONS.items()}
    options |= launch_arguments.given(context, OPTIONS)
    overrides = launch_arguments.given_parameters(context, PARAMETERS)
    monitor = Node(
        package=NAME,
        executable='calib_monitor_node',
        # With its full name, the overrides also beat a file that names the node.
        name=NAME,
        namespace=options['namespace'],
        parameters=[*parameter_files(options['preset'], options['params_file']), overrides],
        output='screen',
    )
    actions = [monitor]
    if options['rviz']:
        clock = {'use_sim_time': overrides.get('use_sim_time', False)}
        actions.append(rviz(options['namespace'], options['rviz_frame'], clock))
    if options['rqt']:
        actions.append(rqt_once_started(monitor))
    return actions


def parameter_files(preset: str, params_file: str) -> list[Path]:
    files = [PRESETS[preset]] if preset else []
    if params_file:
        files.append(Path(params_file).expanduser())
        if not files[-1].is_file():  # launch_ros would warn, and start without it
            raise CalibMonitorError(f'params_file: there is no file {params_file}.')
    return files


def require(argument: str, *packages: str) -> None:
    if missing := [name for name in packages if name not in get_packages_with_prefixes()]:
        raise CalibMonitorError(f'{argument}:=true needs the ROS package {", ".join(missing)}.')


def rviz(namespace: str, frame: str, clock: dict[str, bool]) -> Node:
    require('rviz', 'rviz2')
    return Node(
        package='rviz2',
        executable='rviz2',
        namespace=namespace,
        arguments=['--display-config', str(CONFIG / 'monitor.rviz'), '--fixed-frame', frame],
        parameters=[clock],
    )


def rqt_once_started(monitor: Node) -> Action:
    """rqt_plot drops topics that do not exist yet, so wait for the monitor's first log line."""
    require('rqt', 'rqt_gui', 'rqt_plot', 'rqt_runtime_monitor')

    def rqt(event: object) -> list[Action]:
        # It also takes absolute names only, so a namespace calls for a copy of the perspective.
        folder = tempfile.TemporaryDirectory(prefix=f'{NAME}_')
        perspective = Path(folder.name, 'monitor.perspective')
        text = (CONFIG / perspective.name).read_text()
        perspective.write_text(text.replace(f'/{NAME}/', f'{monitor.node_name}/'))
        arguments = ['--perspective-file', str(perspective)]
        return [
            RegisterEventHandler(OnShutdown(on_shutdown=lambda event, context: folder.cleanup())),
            Node(package='rqt_gui', executable='rqt_gui', arguments=arguments),
        ]

    return RegisterEventHandler(
        OnProcessIO(target_action=monitor, on_stdout=rqt, on_stderr=rqt, handle_once=True)
    )
