"""Every upper bound on cheating, and the limit for classical protocols."""
