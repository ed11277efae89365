"""How large the errors are on each axis against what was stated, and how well that is known."""
