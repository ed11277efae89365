"""Bags and tables in, verdict and report out."""
