"""Level 1 packets and distances from the track. It shares only the track model with `leu.check`."""
