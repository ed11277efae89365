"""Text files as people save them: tables of forecasts, and trajectories."""
