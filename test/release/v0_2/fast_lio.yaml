# FAST-LIO and FAST-LIO2. Name the truth.

/**:
  ros__parameters:
    preset: fast_lio
    estimate: /Odometry
    # The rotation's block comes first, and is about the axes of the IMU. Each message has the
    # covariance of the scan before it, so the first states none.
    covariance_layout: fast_lio
    rotation_covariance: body
    # The estimate is that of the IMU in camera_init, which is the IMU's start pose. Unless a
    # static transform joins that to the truth's frame, add one of:
    #   truth_origin: '0,0,0,0,0,0'  # that start pose, as the truth sees it
    #   align: first                 # if the monitor starts with the filter
