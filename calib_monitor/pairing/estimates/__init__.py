"""What the localizer states, on the tested axes."""
