"""Quantum weak coin flipping: from point games to certified Qiskit circuits."""
