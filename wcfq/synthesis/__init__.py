"""The passes that turn a circuit's steps into one-qubit gates and CX, and its bits into qubits."""
