"""The truth: screened, kept for a while, and interpolated."""
