"""What release 0.2.0 offers. Later releases may add to it, but never edit these lists."""

from pathlib import Path

from test.release import offered_v0_1 as before

FIXTURES = Path(__file__).with_name('v0_2')
PRESETS = before.PRESETS | {  # their estimate and companion
    'autoware': ('/localization/pose_with_covariance', 'auto'),
    'fast_lio': ('/Odometry', 'auto'),
    'openvins': ('poseimu', 'auto'),
    'slam_toolbox': ('pose', 'auto'),
}

# A value for each setting, in the type that the node and the JSON give back.
_RECIPE = {'margin': 1.4, 'max_correlation_time': 5.0, 'max_unjudged': 0.2}
_PAIRING = {
    'preset': 'robot_localization',
    'rotation_covariance': 'body',
    'truth_scale': 1.0001,
    'lever_arm': [0.001, 0.0, 0.0, 0.0, 0.0, 0.001],
    'datum': [48.0, 11.0, 500.0, 0.1],
    'projection': 'utm',
    'max_truth_sd': 0.05,
    'truth_hold': 2.0,
    'inflate': [1.1, 1.05, 1.2],
    'alert_limit': 0.5,
}
CHECK_SETTINGS = before.CHECK_SETTINGS | _RECIPE
AUDIT_SETTINGS = before.AUDIT_SETTINGS | _RECIPE | _PAIRING | {'truth_topic': ''}
NODE_PARAMETERS = before.NODE_PARAMETERS | _RECIPE | _PAIRING | {'output_dir': '', 'state_file': ''}
SIM_SETTINGS, SIM_PARAMETERS = before.SIM_SETTINGS, before.SIM_PARAMETERS
SCALER_PARAMETERS = {'inflate': [2.0, 1.5, 1.2], 'estimate': '/pose', 'covariance_layout': 'emcl2'}

CHOICES = before.CHOICES | {
    'preset': ' '.join(PRESETS),
    'axes': 'auto xy xyz xy-yaw pose',
    'covariance_layout': 'ros emcl2 f1tenth fast_lio',
    'rotation_covariance': 'fixed body euler',
}
OTHER_FLAGS = before.OTHER_FLAGS
LAUNCH_OPTIONS = f'{before.LAUNCH_OPTIONS} name'
SKIP_REASONS = (
    f'{before.SKIP_REASONS} localizer_lost hidden_truth mixed_truth missing_part same_visit '
    'two_parents no_datum no_fix bad_coordinates imprecise_fix unsettled_fix truth_outage'
)

# json_shapes.json holds, for each of these, the keys that were written and their types.
COMMANDS = {
    'pass': 'audit {honest} --alert-limit 0.5',
    'reject': 'audit {boastful}',
    'short': 'audit {honest} --end 2 --axes pose',
    'batch': 'audit {boastful} --test holm --bins 2',
    'ks': 'audit {boastful} --test ks',
    'aligned': 'audit {shifted} --align yaw --test plain --bins 2',
    'hint': 'audit {shifted}',
    'no pairs': 'audit {shifted} --time-offset 100000',
    'place': 'audit {laps} --truth {laps}',
    'gap': 'audit {gap} --truth {gap}',
    'fleet': 'audit {boastful} {shifted} {table} --jobs 1',
    'fleet ks': 'audit {boastful} {shifted} --jobs 1 --test ks --end 2',
    'check': 'check {table} --bins 2',
    'check ks': 'check {table} --metric folded-pit',
    'check plain': 'check {table} --test plain',
    'check guarded': 'check {table} --test guarded --bins 2',
    'check short': 'check {table} --distribution t:5 --sigma wide --margin 1',
}
