"""Which topics or files are read, and which part of them."""

from dataclasses import dataclass

from calib_monitor.declaration import Declared, setting

# The files in config/presets.
PRESETS = (
    'beluga',
    'nav2_amcl',
    'robot_localization',
    'autoware',
    'fast_lio',
    'openvins',
    'slam_toolbox',
)


@dataclass(frozen=True)
class SourceSettings(Declared):
    preset: str | None = setting(
        str,
        None,
        'The localizer, for advice in its own terms. As a flag or a launch argument, it also '
        'loads the settings for that localizer.',
        choices=PRESETS,
    )
    estimate: str = setting(
        str,
        '',
        "Topic of the estimate. Unset: 'estimate' in the node; audit picks it.",
        metavar='TOPIC',
    )
    truth: str = setting(
        str,
        '',
        "Topic of the truth; for audit also a second bag or a text file. Unset: 'truth' in the "
        'node; audit picks it.',
        metavar='TOPIC_OR_FILE',
    )
    truth_topic: str = setting(
        str,
        '',
        'Topic of the truth, where truth names a second bag. Unset: picked.',
        metavar='TOPIC',
        scopes=('audit',),
    )
    estimate_type: str = setting(
        str, '', 'Message type of the estimate. Unset: found from the graph.', scopes=('node',)
    )
    truth_type: str = setting(
        str, '', 'Message type of the truth. Unset: found from the graph.', scopes=('node',)
    )
    companion: str = setting(
        str,
        'auto',
        'Pose topic that gives a cloud its time, one cloud per pose. auto: amcl_pose, mcl_pose or '
        "pose beside the cloud's topic. none: the cloud's own stamp.",
        metavar='TOPIC',
    )
    weight_field: str = setting(
        str, 'weight', 'Field of a PointCloud2 that holds the weights.', metavar='NAME'
    )
    truth_body: str = setting(
        str,
        '',
        "The robot in a truth of several bodies: its name, its frame, or its place, such as '#0'.",
        metavar='NAME',
    )
    start: float | None = setting(
        float,
        None,
        "Skip estimates before this time: seconds from the recording's start, or a Unix time.",
        low=0,
        scopes=('audit',),
    )
    end: float | None = setting(
        float, None, 'Skip estimates after this time, given as for start.', low=0, scopes=('audit',)
    )
