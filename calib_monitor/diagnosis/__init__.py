"""Where and why a localizer fails, as plain functions of the thinned table of pairs."""
