"""The honest party's turns in Kitaev's program. Between two turns the cheater has all of M."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wcfq.circuits.circuit import Circuit
from wcfq.circuits.gates import LinearMap, StateMap, kraus_of
from wcfq.circuits.operations import (
    Measure,
    Noise,
    QuantumOperation,
    Reset,
    quantum_operations,
    relocate,
)
from wcfq.circuits.party import Party, Payoff, other
from wcfq.circuits.party_view import PartyView, party_view
from wcfq.core.arrays import Floats
from wcfq.protocols.protocol import Protocol


@dataclass(frozen=True)
class Turn:
    """Operations on the register and, after it, on the qubits ``wires`` of M.

    Attributes:
        received: how many of the wires, from the first, are as the cheater left them. The others
            are blank.
        steps: the indices of its steps.
        result: the measurement of the honest party's result, which ends the last turn.
        payoff: what the cheater scores for the results 0 and 1.
    """

    operations: Sequence[QuantumOperation]
    register: int
    wires: Sequence[int]
    received: int
    steps: range
    result: Measure | None = None
    payoff: Payoff = (0.0, 0.0)

    @property
    def qubits(self) -> int:
        """The number of qubits that it acts on."""
        return self.register + len(self.wires)

    @property
    def expected_payoff(self) -> Floats:
        """The cheater's mean score if the result's qubit is 0, and if it is 1."""
        payoff = np.array(self.payoff)
        return payoff if self.result is None else payoff @ self.result.error.matrix

    @cached_property
    def gates(self) -> Sequence[StateMap]:
        """The operations. The last turn ends with the root of the expected payoff, as a matrix."""
        if self.result is None:
            return self.operations
        score = LinearMap(self.result.qubits, np.diag(np.sqrt(self.expected_payoff)))
        return [*self.operations, score]

    @property
    def can_err(self) -> bool:
        """Whether it has any branch but the one without an error."""
        noisy = (op for op in self.operations if isinstance(op, Noise | Measure))
        return any(len(kraus_of(operation)) > 1 for operation in noisy)

    @property
    def spreads(self) -> bool:
        """Whether its noise changes the state even in the branch without an error."""
        return not all(op.channel.is_flat for op in self.operations if isinstance(op, Noise))


def turns_against(
    cheater: Party, protocol: Protocol, circuit: Circuit, target: int | None = None
) -> list[Turn]:
    """Return the other party's turns in a synthesised circuit of this protocol, with its noise."""
    return honest_turns(party_view(circuit, other(cheater)), protocol.payoff(cheater, target))


def honest_turns(view: PartyView, payoff: Payoff) -> list[Turn]:
    """Return the turns of the honest party that has this view. The last includes its output."""
    runs: list[tuple[range, list[QuantumOperation]]] = []
    postponed: list[QuantumOperation] = []
    for turn in view.turns:
        kept, later = _split_off_trailing_noise(quantum_operations(turn.operations), view.register)
        runs.append((turn.indices, postponed + kept))
        postponed = later
    *preparation, result = quantum_operations(view.output.operations)
    assert isinstance(result, Measure)
    steps, operations = runs.pop() if runs else (range(0), [])
    runs.append((steps, [*operations, *postponed, *preparation]))
    turns = [_on_used_wires(steps, operations, view) for steps, operations in runs]
    turns[-1] = replace(turns[-1], result=result, payoff=payoff)
    return turns


def without_noise(turns: Sequence[Turn]) -> list[Turn]:
    """Return the same turns on an ideal device."""
    ideal = []
    for turn in turns:
        operations = [
            Measure(operation.qubits) if isinstance(operation, Measure) else operation
            for operation in turn.operations
            if not isinstance(operation, Noise)
        ]
        result = None if turn.result is None else Measure(turn.result.qubits, turn.result.bit)
        ideal.append(replace(turn, operations=operations, result=result))
    return ideal


def _split_off_trailing_noise(
    operations: list[QuantumOperation], register: int
) -> tuple[list[QuantumOperation], list[QuantumOperation]]:
    """Return a turn without the noise that ends it, and that noise on the register alone.

    Noise on M alone is dropped, since the cheater could as well apply it, or not.
    """
    private: list[QuantumOperation] = []
    while operations and isinstance(operations[-1], Noise):
        qubits = operations[-1].qubits
        if max(qubits) < register:
            private.insert(0, operations.pop())
        elif min(qubits) >= register:
            operations.pop()
        else:
            break
    return operations, private


def _on_used_wires(steps: range, operations: Sequence[QuantumOperation], view: PartyView) -> Turn:
    """Return the turn on those qubits of M that it uses. One that it first resets starts blank."""
    register = view.register
    first_use: dict[int, int] = {}
    for place, operation in enumerate(operations):
        if len(operation.qubits) > 1 or not isinstance(operation, Noise):
            for qubit in operation.qubits:
                first_use.setdefault(qubit, place)
    message = range(register, register + view.message)
    used = [qubit for qubit in message if qubit in first_use]
    wiped = [qubit for qubit in used if isinstance(operations[first_use[qubit]], Reset)]
    received = [qubit for qubit in used if qubit not in wiped] if steps.start else []
    wires = received + [qubit for qubit in used if qubit not in received]
    # Nothing that happens to a wire up to this place has any effect.
    ignored_until = {qubit: len(operations) for qubit in message if qubit not in used}
    ignored_until.update({qubit: first_use[qubit] for qubit in wiped})
    kept = [op for k, op in enumerate(operations) if k > ignored_until.get(op.qubits[0], -1)]
    places = list(range(register + view.message))
    for k, qubit in enumerate(wires):
        places[qubit] = register + k
    numbers = [qubit - register for qubit in wires]
    return Turn(relocate(kept, places), register, numbers, len(received), steps)
