"""Pairs, and the count of what was left out, to one Result: facts, and no sentences."""
