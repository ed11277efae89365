"""What release 0.1.0 offers. Later releases may add to it, but never edit these lists."""

from pathlib import Path

FIXTURES = Path(__file__).with_name('v0_1')
PRESETS = {  # their estimate and companion
    'beluga': ('particle_cloud', 'pose'),
    'nav2_amcl': ('particle_cloud', 'amcl_pose'),
    'robot_localization': ('odometry/filtered', 'auto'),
}

# A value for each setting, in the type that the node and the JSON give back.
_RECIPE = {
    'metric': 'auto',
    'test': 'auto',
    'sides': 'one',
    'tolerance': 0.03,
    'alpha': 0.04,
    'level': 0.85,
    'p_alt': 0.7,
    'seed': 3,
}
_PAIRING = {
    'estimate': '/filtered',
    'truth': '/ground_truth',
    'companion': 'none',
    'weight_field': 'w',
    'covariance_layout': 'ros',
    'truth_body': '',
    'truth_origin': [0.001, 0.0, 0.0],
    'align': 'none',
    'localizer_child_frame': 'none',
    'lever_arm': [0.001, 0.0],
    'truth_orientation': 'auto',
    'truth_noise': [0.001, 0.001],
    'axes': 'xy',
    'time': 'header',
    'time_offset': -0.001,
    'max_gap': 1.0,
    'max_wait': 1.5,
}
CHECK_SETTINGS = {**_RECIPE, 'levels': [0.5, 0.85], 'bins': 2}
AUDIT_SETTINGS = {
    **CHECK_SETTINGS,
    **_PAIRING,
    'test': 'bonferroni',
    'directions': 0,
    'start': 1.0,
    'end': 25.0,
}
NODE_PARAMETERS = {
    **_RECIPE,
    **_PAIRING,
    'estimate_type': 'nav_msgs/msg/Odometry',
    'truth_type': 'geometry_msgs/msg/PoseStamped',
    'stale_after': 60.0,
}
SIM_SETTINGS = {  # in the order of the arguments of SimSettings
    'drift': 1.0,
    'drift_heading': 0.5,
    'drift_start': 5.0,
    'step_noise': 0.04,
    'range_noise': 0.1,
    'beacons': [-4.0, -4.0, 4.0, -4.0, 0.0, 4.0],
    'particles': 50,
    'rate': 20.0,
    'seed': 2,
}
SIM_PARAMETERS = {**SIM_SETTINGS, 'wait_for_subscribers': 1}

CHOICES = {
    'metric': 'auto half-plane mahalanobis coverage pit folded-pit',
    'test': 'auto guarded plain bonferroni holm ks',
    'sides': 'one two',
    'covariance_layout': 'ros emcl2 f1tenth',
    'align': 'none first yaw se3',
    'truth_orientation': 'auto ignore',
    'axes': 'xy xyz xy-yaw pose',
    'time': 'header receive',
}
OTHER_FLAGS = {
    'audit': 'json report params-file jobs scheduler',
    'check': 'json report distribution mean sigma loc scale lower upper observed',
    'demo': 'help',
}
LAUNCH_OPTIONS = 'namespace preset params_file rviz rviz_frame rqt use_sim_time'
SKIP_REASONS = (
    'malformed_message cloud_too_large empty_cloud bad_weights no_uncertainty bad_estimate '
    'bad_truth bad_row bad_transform body_not_found no_orientation zero_stamp clock_mismatch '
    'no_truth truth_gap old_estimate out_of_order time_jump no_companion frame_mismatch '
    'circular_truth overflow lost_message internal_error'
)

# json_shapes.json holds, for each of these, the keys that were written and their types.
COMMANDS = {
    'pass': 'audit {honest}',
    'reject': 'audit {boastful}',
    'batch': 'audit {boastful} --test holm --bins 2',
    'ks': 'audit {boastful} --test ks',
    'aligned': 'audit {shifted} --align yaw --test plain --bins 2',
    'hint': 'audit {shifted}',
    'no pairs': 'audit {shifted} --time-offset 100000',
    'fleet': 'audit {boastful} {shifted} --jobs 1',
    'check': 'check {table} --bins 2',
    'check ks': 'check {table} --metric folded-pit',
    'check plain': 'check {table} --test plain',
}
