"""A whole run as gates on the qubits Alice, M, Bob."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import starmap
from weakref import WeakKeyDictionary

from wcfq.circuits.gates import Gate, relocated
from wcfq.circuits.party import PARTIES, Party
from wcfq.circuits.stages import Stages
from wcfq.core.bits import qubits_of
from wcfq.core.progress import track
from wcfq.protocols.execution import Action, Discard, Execution
from wcfq.protocols.gate_recipe import Gates
from wcfq.protocols.protocol import Protocol, Qubits
from wcfq.protocols.step import Matrices, Measurement, Operator, Step
from wcfq.synthesis.generic import effect_gates, given_gates, has_check, matrix_gates
from wcfq.synthesis.itinerary import Journey, stored_journey
from wcfq.synthesis.staged import staged_gates
from wcfq.synthesis.turn_borders import within_turns

_synthesised: WeakKeyDictionary[Step, dict[bool, list[Gate]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Section:
    """The gates of one step. Afterwards ``sent`` qubits of M travel."""

    party: Party
    gates: Sequence[Gate]
    sent: int


@dataclass(frozen=True)
class Program:
    """The sections in time order, then each party's output gates, which end in a ``measure``.

    ``qubits`` includes the ancilla that a party needs for checks given as matrices.
    ``claims`` has the bit of a party that outputs it regardless.
    ``victim`` is the party that faces a cheater; from step ``victim_finished`` on it does nothing.
    ``notes`` tell the user how noise was written in.
    """

    qubits: Qubits
    sections: Sequence[Section]
    outputs: Mapping[Party, Sequence[Gate]]
    claims: Mapping[Party, int]
    victim: Party | None
    victim_finished: int
    notes: tuple[str, ...] = ()

    def gates(self) -> Iterator[Gate]:
        """Every gate, in time order."""
        for gates in (*(section.gates for section in self.sections), *self.outputs.values()):
            yield from gates

    def check_steps(self) -> list[int]:
        """For each check bit, the index of its step."""
        numbered = enumerate(self.sections)
        return [k for k, section in numbered for gate in section.gates if gate.name == "check"]


def synthesise(execution: Execution, *, elementary: Collection[Party] = PARTIES) -> Program:
    """The run's gates. Steps given as matrices stay so, but for the parties ``elementary``."""
    qubits = circuit_qubits(execution)
    journeys = {party: own for party in PARTIES if (own := _journey(execution, party))}

    def gates_of(index: int, action: Action) -> Sequence[Gate]:
        if journey := journeys.get(action.party):
            return relocated(journey.gates[index], qubits.register(action.party) + qubits.channel())
        return section_of(action, qubits, action.party in elementary).gates

    actions = track(execution.actions, "Synthesising", len(execution.actions))
    steps = within_turns(execution, qubits, starmap(gates_of, enumerate(actions)))
    sections = [Section(a.party, g, a.sent) for a, g in zip(execution.actions, steps, strict=True)]
    outputs = {}
    for party in PARTIES:
        output = execution.outputs[party]
        if party in journeys and isinstance(output, Measurement) and output.labels:
            *_, last = journeys[party].labels.values()
            output = replace(output, labels=[last[label] for label in output.labels])
        outputs[party] = output_gates(output, party, qubits, party in elementary)
    claims = {party: bit for party, bit in execution.outputs.items() if isinstance(bit, int)}
    return Program(qubits, sections, outputs, claims, execution.victim, execution.victim_finished)


def held_as(protocol: Protocol, index: int, label: int) -> int:
    """The basis state that stands for a label in the honest gates, after a turn's last step."""
    journey = stored_journey(protocol, protocol.steps[index].party)
    return journey.labels[index][label] if journey else label


def _journey(execution: Execution, party: Party) -> Journey | None:
    """A stored journey is for a party that takes all of the protocol's own steps."""
    protocol, output = execution.protocol, execution.outputs[party]
    pairs = zip(execution.actions, protocol.steps, strict=True)
    follows = all(
        list(action.operations) == [step] for action, step in pairs if step.party == party
    )
    concludes = isinstance(output, int) or output is protocol.measurements[party]
    return stored_journey(protocol, party) if follows and concludes else None


def circuit_qubits(execution: Execution) -> Qubits:
    """The run's registers, each with one more qubit if the party needs an ancilla."""
    sizes = {}
    for party in PARTIES:
        output = execution.outputs[party]
        needs_ancilla = (
            isinstance(output, Measurement) and not (output.labels or output.gates)
        ) or any(
            isinstance(step, Step) and isinstance(step.recipe, Matrices) and has_check(step)
            for action in execution.actions
            if action.party == party
            for step in action.operations
        )
        sizes[str(party)] = execution.qubits.of(party) + needs_ancilla
    return replace(execution.qubits, **sizes)


def step_gates(step: Step, elementary: bool = True) -> list[Gate]:
    """A step's gates on its own qubits; an ancilla, if it needs one, is the next qubit."""
    known = _synthesised.setdefault(step, {})
    if isinstance(step.recipe, Stages):
        if not known:
            known[True] = known[False] = staged_gates(step.recipe, step.register, step.width)
    elif isinstance(step.recipe, Gates):
        return given_gates(step.recipe, elementary)
    elif elementary not in known:
        known[elementary] = matrix_gates(step, step.recipe, elementary)
    return known[elementary]


def section_of(action: Action, qubits: Qubits, elementary: bool) -> Section:
    """The gates of one action, in place."""
    gates: list[Gate] = []
    for operation in action.operations:
        if isinstance(operation, Discard):
            gates += [Gate("reset", (qubits.channel()[k],)) for k in operation.message]
        else:
            places = [*qubits.used_by(operation), qubits.register(action.party)[-1]]
            gates += relocated(step_gates(operation, elementary), places)
    return Section(action.party, gates, action.sent)


def output_gates(
    output: Measurement | int, party: Party, qubits: Qubits, elementary: bool
) -> list[Gate]:
    """Gates that end with the measurement of the party's output bit."""
    own = qubits.register(party)
    if isinstance(output, int):
        gates, read = [Gate("reset", (own[0],)), *[Gate("x", (own[0],))] * output], own[0]
    elif output.gates is not None:
        return relocated(given_gates(output.gates, elementary), own)
    elif output.labels is not None:
        alice_wins, bob_wins = output.labels
        qubit = max(qubits_of(alice_wins ^ bob_wins), key=lambda q: bob_wins >> q & 1)
        gates, read = [Gate("x", (own[qubit],))] * (alice_wins >> qubit & 1), own[qubit]
    else:
        assert isinstance(output.effect, Operator)
        register = len(output.effect.support).bit_length() - 1
        marking = effect_gates(output.effect.dense(register), elementary)
        gates, read = relocated(marking, [*own[:register], own[-1]]), own[-1]
    return [*gates, Gate("measure", (read,))]
