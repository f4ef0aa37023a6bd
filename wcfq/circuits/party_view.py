"""One party's view of a circuit: its own turns, and nothing of the other party's.

The bounds, the router, the see-saw and the matching of a cheater's file all start from this.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from wcfq.circuits.circuit import Circuit, Step
from wcfq.circuits.operations import Noise, Operation, relocate
from wcfq.circuits.party import Party


@dataclass(frozen=True)
class PartyTurn:
    """A run of consecutive steps of one party, during which it holds M.

    Attributes:
        indices: the places of its steps in the circuit.
        channel_noise: what the channel did to M on its way to this turn.
    """

    indices: range
    steps: Sequence[Step]
    channel_noise: Sequence[Noise]

    @property
    def operations(self) -> list[Operation]:
        """The operations of all its steps."""
        return [operation for step in self.steps for operation in step.operations]


@dataclass(frozen=True)
class PartyView:
    """Every step here is numbered alike: all ``register`` private qubits, then ``message`` of M."""

    register: int
    message: int
    turns: Sequence[PartyTurn]
    output: Step

    def all_steps(self) -> list[Step]:
        """Return the steps of all turns, followed by the output."""
        return [*(step for turn in self.turns for step in turn.steps), self.output]


def party_view(circuit: Circuit, party: Party) -> PartyView:
    """Return the party's turns and output. Between two turns the other party holds M."""
    register, message = circuit.qubits.of(party), circuit.qubits.message
    turns = []
    for owner, indices in circuit.turns():
        if owner == party:
            steps = [circuit.steps[index].widened(register, message) for index in indices]
            noise = _channel_noise(circuit.steps[indices[0] - 1], register) if indices[0] else []
            turns.append(PartyTurn(indices, steps, noise))
    return PartyView(register, message, turns, circuit.outputs[party].widened(register, 0))


def _channel_noise(sending: Step, register: int) -> list[Noise]:
    """Return the noise on M that ends a step, numbered for a receiver with this register."""
    last = takewhile(lambda operation: isinstance(operation, Noise), reversed(sending.operations))
    on_message = [op for op in last if isinstance(op, Noise) and min(op.qubits) >= sending.register]
    places = [-1] * sending.register + list(range(register, register + sending.width))
    return relocate(reversed(on_message), places)
