"""Takes the truth into the frame, and onto the body, of the estimate."""
