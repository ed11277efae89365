"""What was left out, why, and how much of the drive that was."""
