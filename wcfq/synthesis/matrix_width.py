"""How large a matrix generic synthesis would meet. Its work grows fourfold with each qubit."""

from wcfq.circuits.circuit import Circuit
from wcfq.circuits.operations import Conditional, Operation, Structured, Unitary
from wcfq.circuits.structured import Matrices
from wcfq.synthesis.synthesise import recipe_gates, synthesise


def widest_matrix(circuit: Circuit) -> int:
    """Return the most qubits of a matrix for which the user gave no gates."""
    outputs = synthesise(circuit, elementary=()).outputs.values()
    operations = [operation for step in (*circuit.steps, *outputs) for operation in step.operations]
    return max(map(_width, operations), default=0)


def _width(operation: Operation) -> int:
    if isinstance(operation, Conditional):
        return _width(operation.operation)
    if isinstance(operation, Unitary):
        if operation.definition is None:
            return len(operation.qubits)
        return max(map(_width, operation.definition), default=0)
    if not isinstance(operation, Structured) or not isinstance(operation.recipe, Matrices):
        return 0
    gates = recipe_gates(operation.recipe, elementary=False)
    widths = [len(gate.qubits) for gate in gates if isinstance(gate, Unitary)]
    if (given := operation.recipe.circuit) is not None:
        # The first is U. Any others turn into the basis of the check, and back.
        widths = widths[1:] + [len(item.qubits) for item in given.data if item.name == "unitary"]
    return max(widths, default=0)
