"""Coverage-guided fuzzing of the parsers that are written here."""
