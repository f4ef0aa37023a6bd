"""OpenQASM, Qiskit circuits and counts, in and out."""
