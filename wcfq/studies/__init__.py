"""Sweeps and figures."""
