# The ekf_node or ukf_node of robot_localization. Run the monitor in its namespace, and name the
# truth.

/**:
  ros__parameters:
    preset: robot_localization
    estimate: odometry/filtered
    # Axes that the filter does not estimate state a variance of 1e-6, and would raise the alarm.
    axes: xy
    # The estimate is in the filter's world_frame: by default odom, whose origin is the robot's
    # start pose. Unless a static transform joins it to the truth's frame, add one of:
    #   truth_origin: '0,0,0'  # that start pose, as the truth sees it
    #   align: first           # if the monitor starts with the filter
