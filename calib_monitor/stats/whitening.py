from calib_monitor.covariances import Matrix

__all__ = ['Matrix']
