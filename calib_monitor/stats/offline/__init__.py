"""The recipes that a live monitor does not run: batch tests, variance bins and mixtures."""
