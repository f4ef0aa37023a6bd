"""A whole run as gates on the qubits Alice, M, Bob."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from wcfq.core.bits import qubits_of
from wcfq.core.gates import Gate, relocated, without_cancelling_pairs
from wcfq.core.progress import track
from wcfq.protocols.execution import Action, Discard, Execution
from wcfq.protocols.gate_recipe import Gates
from wcfq.protocols.party import PARTIES, Party
from wcfq.protocols.protocol import Qubits
from wcfq.protocols.stages import Admit, Expect, Permute, Rotate, Stages
from wcfq.protocols.step import Matrices, Measurement, Operator, Step
from wcfq.synthesis.contraction import contraction
from wcfq.synthesis.generic import effect_gates, given_gates, has_check, matrix_gates
from wcfq.synthesis.multiplexor import flip
from wcfq.synthesis.permutation import permutation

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
    actions = track(execution.actions, "Synthesising", len(execution.actions))
    sections = [section_of(action, qubits, action.party in elementary) for action in actions]
    outputs = {p: output_gates(execution.outputs[p], p, qubits, p in elementary) for p in PARTIES}
    claims = {party: bit for party, bit in execution.outputs.items() if isinstance(bit, int)}
    return Program(qubits, sections, outputs, claims, execution.victim, execution.victim_finished)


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


def staged_gates(stages: Stages, register: int, width: int) -> list[Gate]:
    """Gates whose branch with every check at 0 is E·U, on each allowed label and any state of M."""
    gates: list[Gate] = []
    for stage in stages.sequence:
        match stage:
            case Expect():
                gates += _expect(stage, register, width)
            case Admit():
                gates += _admit(stage, register, width, stages.flag)
            case Permute(destination):
                gates += permutation(tuple(destination), tuple(destination.values()), stages.flag)
            case Rotate():
                gates += contraction(stage, stages.flag)
    return without_cancelling_pairs(gates)


def _expect(stage: Expect, register: int, width: int) -> list[Gate]:
    """Clear the right message, under control of the label alone, so a wrong one stays nonzero."""
    gates: list[Gate] = []
    for qubit in range(register, register + width):
        bits = {label: m << register & 1 << qubit for label, m in stage.message.items()}
        gates += flip(qubit, {label | bit: bool(bit) for label, bit in bits.items()})[0]
    return gates + [Gate("check", (qubit,)) for qubit in range(register, register + width)]


def _admit(stage: Admit, register: int, width: int, flag: int) -> list[Gate]:
    wrong = {label | m << register: True for label in stage.messages for m in range(2**width)}
    for label, messages in stage.messages.items():
        wrong.update((label | m << register, False) for m in messages)
    return [*flip(flag, wrong)[0], Gate("check", (flag,))]
