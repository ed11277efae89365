# The ekf_localizer of Autoware, as its launch files set it up. Name the truth.
# A GNSS truth needs `projection` and, unless that is an MGRS square, `datum`: both are in the
# map's map_projector_info.yaml.

/**:
  ros__parameters:
    preset: autoware
    estimate: /localization/pose_with_covariance
    # Its states are the three angles.
    rotation_covariance: euler
