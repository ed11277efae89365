"""The functions that `calib_monitor` exports, one file for each."""
