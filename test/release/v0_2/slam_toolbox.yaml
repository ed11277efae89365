# slam_toolbox, mapping or localizing. Run the monitor in its namespace, and name the truth.

/**:
  ros__parameters:
    preset: slam_toolbox
    # Sent for each scan that it matches, with the time of the scan. The covariance is that of the
    # match, times position_covariance_scale and yaw_covariance_scale: it leaves out the error of
    # the map.
    estimate: pose
    # A new map begins at the origin of odom. Unless that is the truth's origin too, add:
    #   truth_origin: '0,0,0'  # the map's origin, as the truth sees it
