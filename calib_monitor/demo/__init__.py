"""`calib-monitor demo`: the beacon scene, played to the monitor."""
