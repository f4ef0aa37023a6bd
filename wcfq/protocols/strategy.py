"""What a cheater does in place of its steps, and the circuit that results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from wcfq.circuits.bit_layout import BitLayout
from wcfq.circuits.circuit import Circuit, Step
from wcfq.circuits.operations import RESULT, Gate, Measure, Operation, Reset, relocate
from wcfq.circuits.party import Party
from wcfq.protocols.protocol import Protocol


@dataclass(frozen=True, eq=False)
class Strategy:
    """A cheater's conduct in one protocol. Get one from :func:`build_strategy` or an Optimum.

    Attributes:
        name: what results call it.
        party: who cheats.
        qubits: the size of the cheater's private register.
        notes: how its matrices differ from those that it was built from.
    """

    name: str
    party: Party
    qubits: int
    protocol: Protocol = field(repr=False)
    # By the index of the step that they replace; on the cheater's ``qubits``, and then on M.
    operations: Mapping[int, Sequence[Operation]] = field(repr=False)
    # An int is the bit that the cheater outputs whatever happened.
    output: Step | int = field(repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    # Those of the circuit from which it was read.
    bits: BitLayout | None = field(default=None, repr=False)
    # The value of a strong coin that it is after.
    target: int | None = None


def run_circuit(protocol: Protocol, strategy: Strategy | None = None) -> Circuit:
    """Return the circuit of a run: the protocol's own, or that with the cheater's steps in it."""
    honest = protocol.circuit
    if strategy is None:
        return honest
    cheater, qubits = strategy.party, honest.qubits.resized(strategy.party, strategy.qubits)
    steps = list(honest.steps)
    for index, step in enumerate(steps):
        if step.party == cheater:
            operations = strategy.operations.get(index, ())
            steps[index] = Step(cheater, strategy.qubits, qubits.message, operations, step.sent)
    output, claims = strategy.output, {}
    if isinstance(output, int):
        claims[cheater] = output
        flip = [Gate("x", (0,))] if output else []
        output = Step(cheater, strategy.qubits, 0, [Reset((0,)), *flip, Measure((0,), RESULT)])
    return replace(
        honest,
        qubits=qubits,
        steps=steps,
        outputs={**honest.outputs, cheater: output},
        claims=claims,
        cheater=cheater,
        honest_run=honest,
        bits=strategy.bits,
        notes=honest.notes + strategy.notes,
    )


def operations_for_register(strategy: Strategy, register: int) -> dict[int, list[Operation]]:
    """Return the strategy's operations, numbered for a cheater with this larger register."""
    message = strategy.protocol.qubits.message
    places = [*range(strategy.qubits), *range(register, register + message)]
    return {index: relocate(own, places) for index, own in strategy.operations.items()}


def discard_message(register: int, wires: range) -> list[Operation]:
    """Return the resets of these qubits of M, for a party with this many private qubits."""
    return [Reset((register + wire,)) for wire in wires]


def keep_unsent(protocol: Protocol, index: int, register: int, touched: int) -> list[Operation]:
    """Return the end of a cheater's turn: the ``touched`` qubits of M that it does not send.

    They stay with the cheater, and the honest party takes fresh ones.
    """
    steps = protocol.circuit.steps
    if index + 1 == len(steps):
        return []
    return discard_message(register, range(steps[index].sent, touched))
