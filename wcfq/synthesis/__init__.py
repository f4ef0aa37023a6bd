"""The passes that turn a circuit's steps into one-qubit gates and CX, and its bits into qubits.

A move's block becomes layers of multiplexed rotations, shared by all lines, and one rotation of a
flag qubit, which is then measured (``contraction``). A check that cannot fail is left out, except
in ``phone``, which would have none. M is reset only if the other party has had it since.

A rotation with many controls, which turns only a few states, first marks those states on the flag
(``builder``). That replaces one walk through all its controls by three short ones.

For a few small games a stored search has chosen the qubits that hold the labels (``encodings``).
The private register then differs from that of the steps' matrices, but M and the step of each
abort do not. Steps that are only matrices go through Qiskit's synthesis (``generic``).
"""
