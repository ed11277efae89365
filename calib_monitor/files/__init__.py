"""Bags, tables and parameter files to records; results to files."""
