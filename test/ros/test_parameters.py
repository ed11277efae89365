import sys

import pytest
import rclpy
import yaml
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.parameter import Parameter

from calib_monitor.declaration import declarations
from calib_monitor.errors import CalibMonitorError
from calib_monitor.ros.parameters import declare_settings
from calib_monitor.settings import Settings
from test.ros.harness import ROOT, ros_arguments

NODE_SETTINGS = declarations(Settings, 'node')


def test_parameters_are_described_converted_and_fixed_for_the_run(stack):
    shared = stack.folder / 'shared.yaml'
    shared.write_text(
        '/**: {ros__parameters: {max_gap: 2, lever_arm: [1, 0], truth_origin: "1,2,0.5", bins: 4,'
        ' alpha1: 0.2, costmap: {width: 3}}}'
    )
    monitor = stack.monitor('--params-file', shared)
    assert 'Ignored, as no setting of this node: alpha1, costmap.width.' in monitor.process.output
    assert 'Ignored, as only audit and check use it: bins.' in monitor.process.output

    names = ['max_gap', 'lever_arm', 'truth_origin']
    gap, arm, origin = stack.call(
        '/calib_monitor/get_parameters', GetParameters, names=names
    ).values
    assert gap.double_value == 2
    assert list(arm.double_array_value) == [1, 0]
    assert list(origin.double_array_value) == [1, 2, 0.5]

    described = stack.call(
        '/calib_monitor/describe_parameters', DescribeParameters, names=list(NODE_SETTINGS)
    ).descriptors
    assert [d.description for d in described] == [d.description for d in NODE_SETTINGS.values()]
    (alpha,) = next(d for d in described if d.name == 'alpha').floating_point_range
    assert (alpha.from_value, alpha.to_value) == (0, 1)

    changes = [Parameter('alpha', value=0.5), Parameter('use_sim_time', value=True)]
    results = stack.call(
        '/calib_monitor/set_parameters',
        SetParameters,
        parameters=[change.to_parameter_msg() for change in changes],
    ).results
    assert [result.successful for result in results] == [False, False]


def test_a_file_for_another_node_is_pointed_out(stack):
    files = {
        'bare': 'calib_monitor:',
        'nested': 'a:\n calib_monitor:',
        'starred': '/*/calib_monitor:',
    }
    arguments = []
    for name, section in files.items():
        (stack.folder / name).write_text(f'{section}\n  ros__parameters: {{alpha: 0.01}}')
        arguments += ['--params-file', stack.folder / name]
    output = stack.monitor(*arguments, namespace='/a').process.output
    assert output.count('has no effect') == 1
    assert 'bare has no effect' in output


def test_a_changeable_setting_is_checked_and_passed_on(stack):
    seen = []
    declare_settings(stack.node, Settings, changeable=['max_gap'], on_change=seen.append)
    results = stack.node.set_parameters([Parameter('max_gap', value=v) for v in (3, -1, 'far')])
    assert [result.successful for result in results] == [True, False, False]
    assert [settings.max_gap for settings in seen] == [3.0]


@pytest.fixture
def settings_from(stack, monkeypatch):
    def settings_from(*files, **parameters):
        arguments = ros_arguments(*(a for f in files for a in ('--params-file', f)), **parameters)
        monkeypatch.setattr(sys, 'argv', ['calib_monitor_node', *arguments])
        node = rclpy.create_node('calib_monitor', context=stack.node.context, cli_args=arguments)
        try:
            return declare_settings(node, Settings)
        finally:
            node.destroy_node()

    return settings_from


def test_the_commented_file_holds_every_setting_at_its_default(settings_from):
    path = ROOT / 'config/monitor.yaml'
    listed = yaml.safe_load(path.read_text())['/**']['ros__parameters']
    assert listed.keys() == NODE_SETTINGS.keys()
    assert settings_from(path) == Settings()
    for preset in ROOT.glob('config/presets/*.yaml'):
        assert settings_from(preset, path) == settings_from(preset) != Settings()


def test_an_unset_value_overrides_nothing(settings_from, tmp_path):
    first, second = tmp_path / 'first.yaml', tmp_path / 'second.yaml'
    first.write_text('/**: {ros__parameters: {alpha: 0.01, lever_arm: [1.0, 2.0], truth: a}}')
    second.write_text("calib_monitor: {ros__parameters: {alpha: '', lever_arm: '', level: ''}}")
    expected = Settings(alpha=0.01, lever_arm=(1, 2), truth='a')
    assert settings_from(first, second, truth="''") == expected


@pytest.mark.parametrize(
    ('section', 'key'), [('/**', 'truth_orgin'), ('/**', 'alpah'), ('calib_monitor', 'autostart')]
)
def test_a_near_miss_or_a_foreign_key_in_our_own_section_is_refused(
    settings_from, tmp_path, section, key
):
    (tmp_path / 'file').write_text(f'{section}: {{ros__parameters: {{{key}: 1}}}}')
    with pytest.raises(CalibMonitorError, match=f"there is no setting '{key}'"):
        settings_from(tmp_path / 'file')
