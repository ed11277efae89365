# Settings of calib_monitor_node, at their defaults. Copy this file and change what you need.
# `calib-monitor audit --params-file` reads the same file. docs/reference.md gives the ranges.
#
# '' leaves a setting unset, and overrides nothing: so it stands wherever a preset may have a value.
# Write a list as text ('1.5,0,0') or with a decimal point in every number ([1.5, 0.0, 0.0]): ROS
# refuses a list that mixes 1.5 and 0.

/**:  # a node of any name, in any namespace
  ros__parameters:
    preset: ''  # here it only names the localizer, for advice; the launch argument loads it too

    # Topics. Relative names follow the node's namespace. Unset: `estimate` and `truth`.
    estimate: ''
    truth: ''
    estimate_type: ''  # found from the graph; set it for a bridge that waits for a subscriber
    truth_type: ''
    truth_body: ''  # the robot's name among several bodies, or its frame if the truth is /tf
    companion: ''  # auto. The pose topic that gives a cloud its time, or none
    weight_field: weight  # of a PointCloud2
    covariance_layout: ''  # ros. Or emcl2, f1tenth, fast_lio
    rotation_covariance: ''  # fixed. Or body, euler

    # Frames. Two different frames are joined through TF, unless one of the first two is set.
    truth_origin: ''  # x,y,yaw of the estimate's frame in the truth's frame
    align: none  # first: take the first pair as exact, which hides its error
    lever_arm: ''  # x,y,z of the truth's marker on the robot
    truth_scale: 1.0  # 0.001 for a truth in millimetres
    truth_orientation: auto  # ignore: for a position-only truth that sends a dummy quaternion
    localizer_child_frame: auto  # a truth that reaches the map through this frame is refused

    # GNSS.
    datum: ''  # latitude,longitude[,altitude[,yaw]] of the estimate's frame
    projection: enu  # or utm, an MGRS square, an EPSG code
    max_truth_sd: 0.03  # m; a fix is used once it has stated at most this ...
    truth_hold: 5.0  # ... for so many seconds

    # Time, in seconds. Set use_sim_time beside a simulator or `ros2 bag play --clock`.
    time: header  # receive: for stamps that are 0 or on different clocks
    time_offset: 0.0  # added to the estimate's stamps
    max_gap: 1.5  # longest gap in the truth to interpolate over
    max_wait: 2.0  # how long an estimate waits for late truth
    stale_after: 5.0

    # What a pass shows.
    axes: ''  # auto: xy, and the heading where that is safe. Or xy, xyz, xy-yaw, pose
    margin: 1.5  # no axis's error is this many times its stated size
    max_correlation_time: 10.0  # s; of the slowest error. A pass takes 8 times as long
    max_unjudged: 0.1  # share of the driven time; 1.0 for spot checks
    inflate: ''  # along,across[,yaw]: judge as if the stated sd were so many times larger
    alert_limit: ''  # m of error that the application can bear

    # The test. It needs no tuning.
    truth_noise: ''  # standard deviation of the truth: m, or m,rad
    metric: auto  # drives the alarm: half-plane for clouds, mahalanobis for Gaussians
    test: auto  # guarded. plain raises false alarms when errors are correlated in time
    sides: one  # two also rejects a cautious localizer
    level: 0.9  # probability of the stated region
    alpha: 0.05  # chance of a false alarm over a whole run
    tolerated_scale: 1.1  # errors up to so many times the stated size raise no alarm
    tolerance: ''  # accepted shortfall in coverage; if set, it replaces tolerated_scale
    p_alt: 0.8  # the coverage that plain bets on
    seed: 0

    # What is kept.
    output_dir: ''  # for the JSON and the report of ~/save, of each reset and of the shutdown
    state_file: ''  # keeps a raised alarm through a restart; one file for each monitor
