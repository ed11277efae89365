"""ROS messages or their bytes to plain records."""

from calib_monitor.messages.fixes import refuse_own_output

__all__ = ['refuse_own_output']
