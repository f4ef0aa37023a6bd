"""The honest party's gates, cut into turns. Between two turns the cheater holds all of M."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from wcfq.circuits.channels import kraus_of, misreading_of
from wcfq.circuits.gates import Gate
from wcfq.circuits.party import Party, Payoff, other
from wcfq.protocols.protocol import Protocol
from wcfq.synthesis.program import Program


@dataclass(frozen=True)
class Turn:
    """Gates on the register and, after it, on the qubits ``wires`` of M.

    The last turn ends with the *score*: a diagonal operator whose square is the expected payoff.
    Its other parameters are the payoff itself and the measurement that it stands for.

    Attributes:
        received: how many of the wires, from the first, are as the cheater left them. The others
            are blank.
        steps: the indices of its steps.
    """

    gates: Sequence[Gate]
    register: int
    wires: Sequence[int]
    received: int
    steps: range

    @property
    def qubits(self) -> int:
        """The qubits of its gates."""
        return self.register + len(self.wires)

    @property
    def can_err(self) -> bool:
        """Whether it has any branch but the one without an error."""
        return any(len(kraus_of(g)) > 1 for g in self.gates if g.name in ("noise", "check"))

    @property
    def spreads(self) -> bool:
        """Whether its noise changes the state even in the branch without an error."""
        return not all(gate.params[0].is_flat for gate in self.gates if gate.name == "noise")


def turns_against(
    cheater: Party, protocol: Protocol, program: Program, target: int | None = None
) -> list[Turn]:
    """The other party's turns in a program of this protocol, with whatever noise it has."""
    return turns_of(program, other(cheater), protocol.payoff(cheater, target))


def with_payoff(last: Turn, payoff: Payoff) -> Turn:
    """The last turn, for another payoff."""
    *gates, score = last.gates
    measurement = score.params[2]._replace(qubits=score.qubits)
    return replace(last, gates=[*gates, _score(measurement, payoff)])


def without_noise(turns: Sequence[Turn]) -> list[Turn]:
    """The same gates on an ideal device."""

    def ideal(gate: Gate) -> Gate:
        if gate.name == "operator":
            return _score(Gate("measure", gate.qubits), gate.params[1])
        return gate._replace(params=()) if gate.name == "check" else gate

    return [replace(t, gates=[ideal(g) for g in t.gates if g.name != "noise"]) for t in turns]


def turns_of(program: Program, honest: Party, payoff: Payoff) -> list[Turn]:
    """The turns of ``honest``."""
    own = {qubit: k for k, qubit in enumerate(program.qubits.register(honest))}
    channel = program.qubits.channel()
    runs: list[tuple[range, list[Gate]]] = []
    waiting: list[Gate] = []
    numbered = enumerate(program.sections)
    for party, sections in groupby(numbered, key=lambda pair: pair[1].party):
        steps, gates = list[int](), list[Gate]()
        for index, section in sections:
            steps.append(index)
            gates += section.gates
        if party == honest:
            kept, later = _without_trailing_noise(list(_within(gates, {*own, *channel})), own)
            runs.append((range(steps[0], steps[-1] + 1), waiting + kept))
            waiting = later
        else:
            waiting += _within(gates, set(own))
    steps_of_last, gates = runs.pop() if runs else (range(0), [])
    for party, outputs in program.outputs.items():
        waiting += _within(outputs, set(own))
        if party == honest:
            break
    reading = next(k for k, gate in enumerate(waiting) if gate.name == "measure")
    runs.append((steps_of_last, [*gates, *waiting[:reading], _score(waiting[reading], payoff)]))
    return [_turn(steps, gates, own, channel) for steps, gates in runs]


def _within(gates: Sequence[Gate], qubits: set[int]) -> Iterator[Gate]:
    for gate in gates:
        if qubits.issuperset(gate.qubits):
            yield gate
        elif not qubits.isdisjoint(gate.qubits):
            raise ValueError(f"the gate {gate.name} on {gate.qubits} reaches into a laboratory")


def _without_trailing_noise(
    gates: list[Gate], own: dict[int, int]
) -> tuple[list[Gate], list[Gate]]:
    """Noise on M alone is the cheater's to make, and noise on the register alone can wait."""
    later: list[Gate] = []
    while gates and gates[-1].name == "noise":
        private = [qubit in own for qubit in gates[-1].qubits]
        if any(private) != all(private):
            break
        later[:0] = [gates.pop()][: all(private)]
    return gates, later


def _score(measurement: Gate, payoff: Payoff) -> Gate:
    expected = np.array(payoff) @ misreading_of(measurement).matrix
    return Gate("operator", measurement.qubits, (np.diag(np.sqrt(expected)), payoff, measurement))


def _turn(steps: range, gates: Sequence[Gate], own: dict[int, int], channel: list[int]) -> Turn:
    first: dict[int, int] = {}
    for place, gate in enumerate(gates):
        if gate.name != "noise" or len(gate.qubits) > 1:
            for qubit in gate.qubits:
                first.setdefault(qubit, place)
    used = [qubit for qubit in channel if qubit in first]
    wiped = [qubit for qubit in used if gates[first[qubit]].name == "reset"]
    received = [qubit for qubit in used if qubit not in wiped] if steps.start else []
    wires = received + [qubit for qubit in used if qubit not in received]
    local = own | {qubit: len(own) + k for k, qubit in enumerate(wires)}
    kept = [
        gate._replace(qubits=tuple(local[qubit] for qubit in gate.qubits))
        for place, gate in enumerate(gates)
        if gate.qubits[0] in local
        and not (gate.qubits[0] in wiped and place <= first[gate.qubits[0]])
    ]
    return Turn(kept, len(own), [qubit - channel[0] for qubit in wires], len(received), steps)
