"""The node that republishes an estimate with a scaled covariance."""
