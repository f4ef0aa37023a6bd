"""A noisy program in, a tally out."""
