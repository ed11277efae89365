# Nav2's AMCL. Run the monitor in AMCL's namespace, and name the truth.
# To judge AMCL's covariance instead of its cloud, set estimate to amcl_pose.

/**:
  ros__parameters:
    preset: nav2_amcl
    estimate: particle_cloud
    # The cloud is stamped when it is sent; the pose that follows it has the time of the scan.
    companion: amcl_pose
