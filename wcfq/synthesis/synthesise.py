"""The pass that turns a circuit's structured operations into gates."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import assert_never
from weakref import WeakKeyDictionary

from wcfq.circuits.circuit import Circuit, Qubits, Step
from wcfq.circuits.operations import (
    RESULT,
    Abort,
    Assign,
    Barrier,
    Conditional,
    Delay,
    Gate,
    Measure,
    Noise,
    Operation,
    Reset,
    Structured,
    Unitary,
    relocate,
)
from wcfq.circuits.party import PARTIES, Party
from wcfq.circuits.structured import Matrices, Povm, Recipe, Staged
from wcfq.core.bits import qubits_of
from wcfq.core.forking import map_on_cores
from wcfq.core.progress import track
from wcfq.synthesis.encodings import EncodedParty, stored_encoding
from wcfq.synthesis.generic import effect_gates, lower_gate, matrix_gates
from wcfq.synthesis.staged import staged_gates
from wcfq.synthesis.turn_borders import fit_to_turns

_STEPS_WORTH_SHARING = 30
# The steps of one transition relabel alike, so one process finds those gates only once.
_STEPS_TOGETHER = 12

_circuits: WeakKeyDictionary[Circuit, dict[frozenset[Party], Circuit]] = WeakKeyDictionary()
_recipes: WeakKeyDictionary[Recipe, dict[bool, list[Operation]]] = WeakKeyDictionary()


def synthesise(circuit: Circuit, *, elementary: Collection[Party] = PARTIES) -> Circuit:
    """Return the circuit in gates, with every step numbered for its party's whole register.

    The parties ``elementary`` get only x, z, ry, u and cx. For the others a matrix stays one gate.
    A party with a check or a result that is given as a matrix gets one more qubit, an ancilla.
    """
    lowered = frozenset(party for party in elementary if _has_matrices(circuit, party))
    known = _circuits.setdefault(circuit, {})
    if lowered not in known:
        known[lowered] = _synthesise(circuit, lowered)
    return known[lowered]


def _synthesise(circuit: Circuit, elementary: Collection[Party]) -> Circuit:
    qubits = synthesised_qubits(circuit)
    encodings = {party: _encoding_in_use(circuit, party) for party in PARTIES}
    _synthesise_stages([step for step in circuit.steps if not encodings[step.party]])
    steps = []
    for index, step in enumerate(track(circuit.steps, "Placing gates", len(circuit.steps))):
        register = qubits.of(step.party)
        if encoding := encodings[step.party]:
            own = circuit.honest_run.qubits if circuit.honest_run else circuit.qubits
            encoded = replace(step, register=own.of(step.party), operations=encoding.gates[index])
            steps.append(encoded.widened(register, step.width))
        else:
            steps.append(synthesise_step(step, register, step.party in elementary))
    outputs = {}
    for party, output in circuit.outputs.items():
        if (encoding := encodings[party]) and isinstance(output.recipe, Povm):
            *_, last = encoding.labels.values()
            labels = [last[label] for label in output.recipe.labels or ()]
            output = Step.of_povm(party, output.register, replace(output.recipe, labels=labels))
        outputs[party] = synthesise_step(output, qubits.of(party), party in elementary)
    return replace(circuit, qubits=qubits, steps=fit_to_turns(circuit, steps), outputs=outputs)


def _synthesise_stages(steps: Sequence[Step]) -> None:
    """Find the gates of all recipes that are given as stages, on several cores if we may."""
    recipes = (op.recipe for step in steps for op in step.operations if isinstance(op, Structured))
    new = [r for r in dict.fromkeys(recipes) if isinstance(r, Staged) and r not in _recipes]
    worth = len(new) >= _STEPS_WORTH_SHARING
    found = map_on_cores(
        lambda r: staged_gates(r.stages, r.register, r.width),
        new,
        "Synthesising",
        worth_sharing=worth,
        together=_STEPS_TOGETHER,
    )
    for recipe, gates in zip(new, found, strict=True):
        _recipes[recipe] = {True: gates, False: gates}


def synthesise_step(step: Step, register: int, elementary: bool) -> Step:
    """Return one step in gates, on a register of this size whose last qubit is the ancilla."""
    gates: list[Operation] = []
    for operation in step.widened(register, step.width).operations:
        gates += _gates_of(operation, register - 1, elementary)
    return Step(step.party, register, step.width, gates, step.sent)


def _gates_of(operation: Operation, ancilla: int, elementary: bool) -> Sequence[Operation]:
    match operation:
        case Structured(qubits, recipe):
            if isinstance(recipe, Povm):
                gates = _result_gates(recipe, len(qubits), elementary)
            else:
                gates = recipe_gates(recipe, elementary)
            return relocate(gates, [*qubits, ancilla] if _needs_ancilla(recipe) else qubits)
        case Unitary():
            return lower_gate(operation) if elementary else [operation]
        case Conditional(condition, inner):
            return [Conditional(condition, gate) for gate in _gates_of(inner, ancilla, elementary)]
        case Gate() | Measure() | Abort() | Assign() | Reset() | Noise() | Delay() | Barrier():
            return [operation]
        case _:
            assert_never(operation)


def recipe_gates(recipe: Recipe, elementary: bool = True) -> list[Operation]:
    """Return the gates of a unitary and its check. An ancilla follows the recipe's own qubits."""
    known = _recipes.setdefault(recipe, {})
    if elementary not in known:
        if isinstance(recipe, Staged):
            known[True] = known[False] = staged_gates(recipe.stages, recipe.register, recipe.width)
        else:
            known[elementary] = matrix_gates(recipe, elementary)
    return known[elementary]


def _result_gates(povm: Povm, register: int, elementary: bool) -> list[Operation]:
    """Return gates that end with the measurement of the result. An ancilla follows the register."""
    if povm.labels is None:
        return [
            *effect_gates(povm.effect.dense(register), elementary),
            Measure((register,), RESULT),
        ]
    alice_wins, bob_wins = povm.labels
    qubit = max(qubits_of(alice_wins ^ bob_wins), key=lambda q: bob_wins >> q & 1)
    flip = [Gate("x", (qubit,))] if alice_wins >> qubit & 1 else []
    return [*flip, Measure((qubit,), RESULT)]


def synthesised_qubits(circuit: Circuit) -> Qubits:
    """Return the registers after synthesis, where a party may have gained an ancilla."""
    qubits = circuit.qubits
    for party in PARTIES:
        recipes = (
            op.recipe for op in _own_operations(circuit, party) if isinstance(op, Structured)
        )
        if any(map(_needs_ancilla, recipes)):
            qubits = qubits.resized(party, qubits.of(party) + 1)
    return qubits


def encoded_basis_state(circuit: Circuit, index: int, label: int) -> int:
    """Return the basis state that stands for a label in the honest gates, after step ``index``.

    The step must be the last of its turn.
    """
    encoding = stored_encoding(circuit, circuit.steps[index].party)
    return encoding.labels[index][label] if encoding else label


def _encoding_in_use(circuit: Circuit, party: Party) -> EncodedParty | None:
    """Return the party's stored encoding, if it has one and takes all of its honest steps."""
    honest = circuit.honest_run or circuit
    for step, meant in zip(circuit.steps, honest.steps, strict=True):
        if step.party == party and list(step.operations) != list(meant.operations):
            return None
    if party not in circuit.claims and circuit.outputs[party] is not honest.outputs[party]:
        return None
    return stored_encoding(honest, party)


def _needs_ancilla(recipe: Recipe | Povm) -> bool:
    if isinstance(recipe, Povm):
        return recipe.labels is None
    return isinstance(recipe, Matrices) and recipe.has_check


def _own_operations(circuit: Circuit, party: Party) -> list[Operation]:
    return [op for step in circuit.all_steps() if step.party == party for op in step.operations]


def _has_matrices(circuit: Circuit, party: Party) -> bool:
    """Return whether the party's gates depend on whether they must be elementary."""
    for operation in _own_operations(circuit, party):
        if isinstance(operation, Structured):
            if isinstance(operation.recipe, Matrices) or _needs_ancilla(operation.recipe):
                return True
        elif isinstance(operation, Unitary | Conditional):
            return True
    return False
