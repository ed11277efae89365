# Beluga's AMCL node. Run the monitor in its namespace, and name the truth.
# To judge its covariance instead of its cloud, set estimate to pose.

/**:
  ros__parameters:
    preset: beluga
    estimate: particle_cloud
    # A timer redraws the cloud five times a second with a fresh stamp. The pose is sent only on an
    # update, with the time of the scan, so one cloud per pose is judged.
    companion: pose
