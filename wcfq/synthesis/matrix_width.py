"""How large a matrix generic synthesis would meet. Its work grows fourfold with each qubit."""

from collections.abc import Iterable, Iterator

from wcfq.circuits.gates import Gate
from wcfq.protocols.execution import Execution
from wcfq.protocols.gate_recipe import Gates
from wcfq.protocols.step import Matrices, Measurement, Step
from wcfq.synthesis.program import circuit_qubits, output_gates, step_gates


def widest_matrix(run: Execution) -> int:
    """The most qubits of a matrix for which the user gave no gates."""
    steps = [step for action in run.actions for step in action.operations if isinstance(step, Step)]
    widths = [width for step in steps for width in _of_step(step)]
    for party, output in run.outputs.items():
        given = output.gates if isinstance(output, Measurement) else None
        gates = given.lowered if given else output_gates(output, party, circuit_qubits(run), False)
        widths += _widths(gates)
    return max(widths, default=0)


def _of_step(step: Step) -> Iterator[int]:
    recipe = step.recipe
    if isinstance(recipe, Gates):
        yield from _widths(recipe.lowered)
    elif isinstance(recipe, Matrices):
        widths = _widths(step_gates(step, elementary=False))
        if recipe.circuit is not None:
            # The first is U. Any others turn into the basis of the check, and back.
            widths = widths[1:] + [
                len(e.qubits) for e in recipe.circuit.data if e.name == "unitary"
            ]
        yield from widths


def _widths(gates: Iterable[Gate]) -> list[int]:
    return [len(gate.qubits) for gate in gates if gate.name == "unitary"]
