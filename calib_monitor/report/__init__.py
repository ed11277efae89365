"""A Result to sentences, JSON and HTML."""
