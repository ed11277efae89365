"""False alarms and delays of the sequential tests. Run: python -m benchmarks.calibration"""
