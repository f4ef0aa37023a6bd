"""Protocols given by their unitaries and measurements, with no point game."""

from collections.abc import Sequence
from typing import Any

from wcfq.core import limits
from wcfq.core.bits import qubits_for
from wcfq.core.errors import InputError
from wcfq.core.numbers import parse_whole
from wcfq.protocols.nearest import Mended, nearest_effect
from wcfq.protocols.operands import as_list, read_operand, step_matrices
from wcfq.protocols.party import PARTIES, Holder, Party, parse_party
from wcfq.protocols.protocol import Protocol, Qubits
from wcfq.protocols.step import Measurement, Operator, Step


def build_protocol(
    steps: Sequence[Sequence[Any]],
    *,
    message_qubits: int,
    alice_outputs_one: Any,
    bob_outputs_one: Any,
    name: str = "custom",
) -> Protocol:
    """A protocol that starts with every qubit at |0⟩.

    Args:
        steps: ``(party, unitary)`` or ``(party, unitary, check)``, in time order. A unitary is a
            matrix or Qiskit operator on private ⊗ M, or a ``QuantumCircuit`` whose first qubits
            are M or which has the registers ``msg``, ``alice`` and ``bob``. A check is the
            projector that lets the party go on, on private ⊗ M or on its private qubits.
            M travels whenever the next step is the other party's.
        message_qubits: the size of M.
        alice_outputs_one: the POVM element, on Alice's private qubits, for "Bob wins". Its size
            gives the size of her register.
        bob_outputs_one: the same for Bob.
        name: what results call it.
    """
    message = parse_whole(message_qubits, "message_qubits", least=1)
    effects = {
        party: _effect(effect, f"{party}_outputs_one")
        for party, effect in zip(PARTIES, (alice_outputs_one, bob_outputs_one), strict=True)
    }
    sizes = {party: qubits_for(len(effect)) for party, (effect, _) in effects.items()}
    limits.require_at_most(
        max(sizes.values()) + message, limits.MATRIX_QUBITS, "qubits of one party and M"
    )
    if not (steps := as_list(steps, "steps")):
        raise InputError("a protocol needs at least one step")
    parties: list[Party] = []
    for number, step in enumerate(steps, 1):
        if not isinstance(step, tuple | list) or len(step) not in (2, 3):
            raise InputError(f"step {number}: expected (party, unitary) or (party, unitary, check)")
        parties.append(parse_party(step[0]))
    built, notes = [], [note for _, own in effects.values() for note in own]
    for number, (party, (_, unitary, *check)) in enumerate(zip(parties, steps, strict=True), 1):
        projector = check[0] if check else None
        holder = Holder(party, message, sizes[party])
        operand = read_operand(unitary, f"step {number}, unitary", holder)
        matrices = step_matrices(operand, projector, sizes[party], message, f"step {number}")
        notes += matrices.notes
        sends = number < len(parties) and parties[number] != party
        built.append(Step(party, sizes[party], message, sends, matrices))
    outputs = {party: Measurement(Operator.from_dense(e)) for party, (e, _) in effects.items()}
    return Protocol(
        name, notes, (Qubits(sizes["alice"], message, sizes["bob"]), (*built,), outputs)
    )


def _effect(operand: Any, place: str) -> Mended:
    effect = read_operand(operand, place).matrix
    if len(effect) < 2:
        raise InputError(f"{place}: a party needs at least one private qubit")
    return nearest_effect(effect, place)
