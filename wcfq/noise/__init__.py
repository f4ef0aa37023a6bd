"""Noise: its specs and channels, devices, and writing it into gates."""
