"""From protocols and strategies to Qiskit circuits and OpenQASM."""
