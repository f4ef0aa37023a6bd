"""Protocols given by their unitaries and measurements, with no point game."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wcfq.circuits.circuit import Circuit, Qubits, Step
from wcfq.circuits.party import PARTIES, Holder, Party, parse_party
from wcfq.circuits.structured import Operator, Povm
from wcfq.core import limits
from wcfq.core.arrays import Matrix
from wcfq.core.bits import qubits_for
from wcfq.core.errors import InputError
from wcfq.core.numbers import parse_whole
from wcfq.protocols.nearest import Mended, nearest_effect
from wcfq.protocols.operands import Operand, as_list, read_operand, step_matrices
from wcfq.protocols.padding import fills_qubits, padded, valid_messages
from wcfq.protocols.protocol import Protocol


def build_protocol(
    steps: Sequence[Sequence[Any]],
    *,
    message_qubits: int | None = None,
    message_dimension: int | None = None,
    alice_outputs_one: Any,
    bob_outputs_one: Any,
    name: str = "custom",
) -> Protocol:
    """Build a protocol from its unitaries and measurements. Every qubit starts in |0⟩.

    Mind the order of the tensor factors. Matrices are given here on private ⊗ M, where M is the
    message register, as ``np.kron(private, message)`` makes them. A step's ``dense()`` returns
    them on M ⊗ private, so its result cannot be passed back without exchanging the factors.

    A circuit with the registers ``msg``, ``alice`` and ``bob`` may have them in any order, and
    must leave the other party's alone. Barriers and delays do nothing, boxes are opened, and a gate
    counts by its matrix or definition, never by its name. Measurements, resets, control flow and
    free parameters are refused. A transpiled circuit's layout is undone, with the swaps that the
    transpiler moved into it, and the layout's ancillas must start and end at |0⟩.

    Args:
        steps: ``(party, unitary)`` or ``(party, unitary, check)``, in time order. A unitary is a
            matrix or Qiskit operator on private ⊗ M, or a ``QuantumCircuit`` whose first qubits
            are M or which has the registers ``msg``, ``alice`` and ``bob``. A check is the
            projector that lets the party go on, on private ⊗ M or on its private qubits.
            M travels whenever the next step is the other party's.
        message_qubits: the size of M.
        message_dimension: in its place, the number of M's levels, such as 3 for a qutrit. Any
            register is padded to whole qubits, and whoever receives a level that M lacks aborts.
        alice_outputs_one: the POVM element, on Alice's private qubits, for "Bob wins". Its size
            is the dimension of her register.
        bob_outputs_one: the same for Bob.
        name: what results call it.

    Returns:
        A :class:`Protocol` without a point game. :func:`check` proves its bounds.

    Raises:
        InputError: a step has the wrong form, or a matrix has the wrong size or is not the
            unitary, projector or POVM element that it should be.
        TooLargeError: a party's register and M together have too many qubits.

    Here Alice tosses a coin and tells Bob, who believes her:

    >>> import numpy as np
    >>> toss = np.kron([[1, 1], [1, -1]], np.eye(2)) / np.sqrt(2)
    >>> copy, swap = np.eye(4)[[0, 1, 3, 2]], np.eye(4)[[0, 2, 1, 3]]
    >>> steps, one = [("alice", copy @ toss), ("bob", swap)], np.diag([0, 1])
    >>> told = build_protocol(steps, message_qubits=1, alice_outputs_one=one, bob_outputs_one=one)
    >>> told.messages, told.qubits.total
    (1, 3)
    """
    if (message_qubits is None) == (message_dimension is None):
        raise InputError("give the size of M as either message_qubits or message_dimension")
    if message_dimension is None:
        message, levels = parse_whole(message_qubits, "message_qubits", least=1), None
    else:
        levels = parse_whole(message_dimension, "message_dimension", least=2)
        message = qubits_for(levels)
    effects = {
        party: _effect(effect, f"{party}_outputs_one")
        for party, effect in zip(PARTIES, (alice_outputs_one, bob_outputs_one), strict=True)
    }
    sizes = {party: qubits_for(len(effect)) for party, (effect, _) in effects.items()}
    limits.require_at_most(
        max(sizes.values()) + message, limits.MATRIX_QUBITS, "qubits in one party's register and M"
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
        shape = len(effects[party][0]), levels or 2**message
        if not fills_qubits(*shape):
            receives = number > 1 and parties[number - 2] != party
            operand, projector = _on_qubits(operand, projector, shape, receives, f"step {number}")
        matrices = step_matrices(operand, projector, sizes[party], message, f"step {number}")
        notes += matrices.notes
        sends = number < len(parties) and parties[number] != party
        built.append(Step.of_recipe(party, matrices, sends))
    outputs = {}
    for party, (effect, _) in effects.items():
        povm = Povm(Operator.from_dense(padded(effect, len(effect), 1, 0, party)))
        outputs[party] = Step.of_povm(party, sizes[party], povm)
    qubits = Qubits(sizes["alice"], message, sizes["bob"])
    protocol = Protocol(name, Circuit(qubits, built, outputs, notes=tuple(notes)))
    protocol.message_levels = levels
    return protocol


def _on_qubits(
    operand: Operand, check: Any, shape: tuple[int, int], receives: bool, place: str
) -> tuple[Operand, Matrix]:
    """Return a step's unitary and check, padded to whole qubits.

    A cheater could send a level that M does not have, so a step that ``receives`` rejects those.
    """
    private, message = shape
    projector = np.eye(private) if check is None else read_operand(check, f"{place}, check").matrix
    if len(projector) == private:
        projector = np.kron(projector, np.eye(message))
    unitary = padded(operand.matrix, *shape, 1, f"{place}, unitary")
    projector = padded(projector, *shape, 1, f"{place}, check")
    return Operand(unitary), projector @ valid_messages(*shape) if receives else projector


def _effect(operand: Any, place: str) -> Mended:
    effect = read_operand(operand, place).matrix
    if len(effect) < 2:
        raise InputError(f"{place}: a party needs at least one private qubit")
    return nearest_effect(effect, place)
