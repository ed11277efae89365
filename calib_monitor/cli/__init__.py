"""The `calib-monitor` command, one file per verb, which is imported only when it runs."""
