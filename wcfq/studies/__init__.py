"""Sweeps: experiment files, the executors that run them, and their results files."""
