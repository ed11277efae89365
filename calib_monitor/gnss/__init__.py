"""Latitude and longitude to metres, and which fixes are good enough to be the truth."""
