"""Runs files through the path: one recording, a table, or a fleet."""
