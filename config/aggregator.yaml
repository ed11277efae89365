# Groups the status of every monitor, in any namespace, for rqt_robot_monitor:
#
#   ros2 run diagnostic_aggregator aggregator_node --ros-args --params-file aggregator.yaml
#
# If the robot has an aggregator already, copy the `calibration` block into its file.

/**:
  ros__parameters:
    calibration:
      type: diagnostic_aggregator/GenericAnalyzer
      path: Localizer calibration
      regex: ['.*: calibration']
      timeout: 5.0
