"""Backends and Aer noise models, read as devices: their gates, errors and durations."""
