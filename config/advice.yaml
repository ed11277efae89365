# What to change in each localizer, under the name of its file in presets/. Not a parameter file.
#
# topics: without a preset, the first entry wins that has a pattern for the end of the name of the
#   estimate's topic, or of 'ESTIMATE + COMPANION'.
# spread, caution, lost, bad_start, bias, place: one sentence for that cause, where the localizer
#   has something of its own to offer. The names are those of its documentation or its source.

beluga:
  topics: ['particle_cloud + pose']
  spread: >-
    In Beluga, raise the odometry noise alpha1 to alpha4: the spread grows only slowly with them,
    so try several times their values.
  caution: In Beluga, lower the odometry noise alpha1 to alpha4, in steps, and audit each.
  lost: >-
    Beluga adds random poses to recover only if recovery_alpha_slow and recovery_alpha_fast are
    above 0; its service reinitialize_global_localization starts afresh.
  bad_start: >-
    Give Beluga a true initial_pose, and admit its error in initial_pose.covariance_x,
    covariance_y and covariance_yaw, which are 0 by default.
  place: &remap If the place has changed since it was mapped, map it again.

nav2_amcl:
  topics: [particle_cloud, 'particle_cloud + amcl_pose']
  spread: >-
    In AMCL, raise the odometry noise alpha1 to alpha4: the spread grows only slowly with them, so
    try several times their values.
  caution: In AMCL, lower the odometry noise alpha1 to alpha4, in steps, and audit each.
  lost: &amcl_lost >-
    AMCL adds random poses to recover only if recovery_alpha_slow and recovery_alpha_fast are
    above 0 (its authors suggest 0.001 and 0.1); in a wide space, also check that laser_max_range
    and the laser reach the walls.
  bad_start: >-
    Send AMCL a true pose on initialpose, with a covariance that admits its error:
    set_initial_pose starts it with none.
  place: *remap

# It has no preset, since the node runs on ROS 2.
ros1_amcl:
  topics: ['particlecloud + amcl_pose']
  spread: >-
    In AMCL, raise the odometry noise odom_alpha1 to odom_alpha4: the spread grows only slowly
    with them, so try several times their values.
  caution: In AMCL, lower the odometry noise odom_alpha1 to odom_alpha4, in steps, and audit each.
  lost: *amcl_lost
  bad_start: >-
    Give AMCL a true initial_pose_x, initial_pose_y and initial_pose_a, and admit their error in
    initial_cov_xx, initial_cov_yy and initial_cov_aa.
  place: *remap

# The pose alone does not tell Nav2 from ROS 1.
either_amcl:
  topics: [amcl_pose]
  spread: >-
    In AMCL, raise the odometry noise alpha1 to alpha4 (odom_alpha1 to odom_alpha4 in ROS 1): the
    spread grows only slowly with them, so try several times their values.
  caution: >-
    In AMCL, lower the odometry noise alpha1 to alpha4 (odom_alpha1 to odom_alpha4 in ROS 1), in
    steps, and audit each.
  lost: *amcl_lost
  bad_start: Send AMCL a true pose on initialpose, with a covariance that admits its error.
  place: *remap

robot_localization:
  topics: [odometry/filtered, odometry/filtered_map, odometry/filtered/*]
  spread: >-
    In robot_localization, check first that each input states its true covariance, then raise
    process_noise_covariance on the diagonal for the axes that fail.
  caution: >-
    In robot_localization, lower the diagonal of process_noise_covariance, and any input's
    covariance that is wider than its errors; a position that no input measures grows without bound.
  lost: >-
    In robot_localization, look at the inputs' rejection thresholds, such as
    odom0_pose_rejection_threshold: without one a wild input is fused, and a tight one shuts out
    the input that would bring the filter back.
  bad_start: >-
    In robot_localization, raise initial_estimate_covariance, which is 1e-9 by default, for the
    states that an input measures.
  bias: >-
    In robot_localization, check each sensor's transform to base_link_frame and, with GNSS,
    yaw_offset and magnetic_declination_radians of navsat_transform.

autoware:
  topics: [localization/pose_with_covariance, localization/kinematic_state, ekf_pose_with_covariance]
  spread: >-
    In Autoware, raise output_pose_covariance of ndt_scan_matcher, or the process noise
    proc_stddev_vx_c and proc_stddev_wz_c of ekf_localizer.
  caution: >-
    In Autoware, lower output_pose_covariance of ndt_scan_matcher, or the process noise
    proc_stddev_vx_c and proc_stddev_wz_c of ekf_localizer.
  lost: >-
    In Autoware, see in the diagnostics of ekf_localizer whether poses stopped coming, or
    pose_gate_dist shut them out.
  bad_start: >-
    Give Autoware a true initial pose, and admit its error in output_pose_covariance of
    pose_initializer.
  bias: >-
    In Autoware's ekf_localizer, pose_additional_delay corrects late poses, which err along the
    heading, and enable_yaw_bias_estimation a sensor that is mounted askew.
  place: *remap

fast_lio:
  topics: [Odometry]
  spread: >-
    In FAST-LIO, raise the IMU's noise acc_cov and gyr_cov, or LASER_POINT_COV in its source; its
    covariance leaves out the drift of its own map, which no parameter adds.
  caution: In FAST-LIO, lower the IMU's noise acc_cov and gyr_cov.
  bias: In FAST-LIO, check the lidar's pose on the IMU, extrinsic_T and extrinsic_R.

openvins:
  topics: [poseimu, odomimu]
  spread: >-
    In OpenVINS, keep use_fej on, and raise the IMU's noise (accelerometer_noise_density,
    gyroscope_noise_density and both random walks) or the pixel noise up_msckf_sigma_px and
    up_slam_sigma_px.
  caution: >-
    In OpenVINS, lower the IMU's noise (accelerometer_noise_density, gyroscope_noise_density and
    both random walks) towards what was measured for it.
  lost: >-
    In OpenVINS, check that enough features were tracked (num_pts, fast_threshold), and for a robot
    that stops, set try_zupt.
  bad_start: >-
    Start OpenVINS at rest, with an init_imu_thresh that tells rest from motion, or set init_dyn_use
    to start on the move.
  bias: >-
    In OpenVINS, calibrate the camera against the IMU again, or let calib_cam_extrinsics and
    calib_cam_timeoffset refine it.

slam_toolbox:
  topics: [slam_toolbox/pose]
  spread: >-
    In slam_toolbox, raise position_covariance_scale and yaw_covariance_scale: they scale
    variances, so by the square of a factor.
  caution: >-
    In slam_toolbox, lower position_covariance_scale and yaw_covariance_scale: they scale
    variances, so by the square of a factor.
  lost: >-
    In slam_toolbox, widen correlation_search_space_dimension if the odometry slipped, and raise
    loop_match_minimum_response_fine if a loop was closed wrongly.
  bad_start: Give slam_toolbox a true map_start_pose.
  place: *remap
