"""Protocols given by their unitaries and measurements, with no point game."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wcfq.core import limits
from wcfq.core.bits import qubits_for
from wcfq.core.errors import InputError
from wcfq.core.numbers import parse_whole
from wcfq.protocols.operands import TOLERANCE, as_list, as_matrix, require_small, step_matrices
from wcfq.protocols.party import PARTIES, Party, parse_party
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
            matrix on private ⊗ M, or a ``QuantumCircuit`` whose first qubits are M. A check is
            the projector that lets the party go on, on private ⊗ M or on its private qubits.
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
    sizes = {party: qubits_for(len(effect.support)) for party, effect in effects.items()}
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
    built = []
    for number, (party, (_, unitary, *check)) in enumerate(zip(parties, steps, strict=True), 1):
        projector = check[0] if check else None
        matrices = step_matrices(unitary, projector, sizes[party], message, f"step {number}")
        sends = number < len(parties) and parties[number] != party
        built.append(Step(party, sizes[party], message, sends, matrices))
    qubits = Qubits(sizes["alice"], message, sizes["bob"])
    return Protocol(name, qubits, built, {party: Measurement(e) for party, e in effects.items()})


def _effect(operand: Any, place: str) -> Operator:
    effect = as_matrix(operand, place)
    if len(effect) < 2:
        raise InputError(f"{place}: a party needs at least one private qubit")
    require_small(effect - effect.conj().T, place, "Hermitian")
    values = np.linalg.eigvalsh(effect)
    if values[0] < -TOLERANCE or values[-1] > 1 + TOLERANCE:
        raise InputError(
            f"{place}: a POVM element has eigenvalues from 0 to 1; "
            f"these run from {values[0]:.6g} to {values[-1]:.6g}"
        )
    return Operator.from_dense(effect)
