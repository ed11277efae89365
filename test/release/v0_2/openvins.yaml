# OpenVINS. Run the monitor in its namespace, by default ov_msckf, and name the truth.

/**:
  ros__parameters:
    preset: openvins
    # Sent after each update. odomimu is a prediction, at the rate of the IMU.
    estimate: poseimu
    # The error of the rotation is about the axes of the IMU.
    rotation_covariance: body
    # The estimate is that of the IMU in the frame `global`, which is level and begins wherever
    # the filter does. Add one of:
    #   truth_origin: '0,0,0,0,0,0'  # that frame, as the truth sees it
    #   align: yaw                   # in an audit
