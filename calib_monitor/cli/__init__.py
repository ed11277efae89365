"""The `calib-monitor` command, one file per verb."""
