"""Runs as Qiskit circuits and OpenQASM, for users."""
