# The ekf_node or ukf_node of robot_localization. Run the monitor in its namespace, and name the
# truth.

/**:
  ros__parameters:
    preset: robot_localization
    estimate: odometry/filtered
    # Its states are the three angles. Those that it does not estimate state a variance of 1e-6,
    # so in two_d_mode the axes xyz and pose would raise the alarm.
    rotation_covariance: euler
    # The estimate is in the filter's world_frame: by default odom, whose origin is the robot's
    # start pose. Unless a static transform joins it to the truth's frame, add one of:
    #   truth_origin: '0,0,0'  # that start pose, as the truth sees it
    #   align: first           # if the monitor starts with the filter
