"""A user's own strategy, from matrices or Qiskit circuits."""

from collections.abc import Mapping, Sequence
from typing import Any

from wcfq.cheating.named import named_strategy
from wcfq.circuits.operations import Operation, Structured
from wcfq.circuits.party import Holder, Party, other, parse_party, winning_bit
from wcfq.circuits.structured import Matrices
from wcfq.core import limits
from wcfq.core.bits import qubits_for
from wcfq.core.errors import InputError, quoted
from wcfq.core.numbers import parse_whole
from wcfq.protocols.loading import Source, load
from wcfq.protocols.operands import Operand, as_list, read_operand, step_matrices
from wcfq.protocols.padding import fills_qubits, padded
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.strategy import Strategy, keep_unsent, operations_for_register


def build_strategy(
    protocol: Source,
    party: str,
    turns: Sequence[Any] | Mapping[int, Any],
    *,
    memory: int = 0,
    base: str | None = None,
    name: str = "custom",
) -> Strategy:
    """Build a strategy that applies one unitary in each of the cheater's turns and claims the win.

    Args:
        protocol: the protocol to attack.
        party: who cheats.
        turns: one operation, or None, for each entry of ``protocol.turns(party)``; or a dict
            from some of those places. An operation is a matrix or Qiskit operator on private ⊗ M,
            or a circuit whose first qubits are M; it may leave out the last private qubits. A
            circuit may instead have the registers ``msg``, ``alice`` and ``bob``. A matrix may
            have any private dimension, and M's own if that was padded.
        memory: the number of blank private qubits that the operations have.
        base: a named strategy to carry out in each turn before the operation, such as
            ``honest`` in order to tamper with honest play. It keeps its own qubits to itself.
        name: what results call it.

    Returns:
        A :class:`Strategy`, for :func:`simulate` or :func:`circuit` with its ``protocol``.

    Raises:
        InputError: the turns do not fit the protocol, or an operation has the wrong size or is
            not unitary.
        TooLargeError: the memory or an operation has too many qubits.

    Here Bob applies no operation at all:

    >>> idle = build_strategy("spekkens-rudolph", "bob", {}, name="idle")
    >>> idle.name, idle.party
    ('idle', 'bob')
    """
    loaded, cheater = load(protocol), parse_party(party)
    own = loaded.turns(cheater)
    turns = turns if isinstance(turns, Mapping) else as_list(turns, "turns")
    if not isinstance(turns, Mapping) and len(turns) != len(own):
        raise InputError(
            f"{cheater.title()} has {len(own)} turns, but {len(turns)} were given; "
            "give None for a turn without an operation"
        )
    underlying = None if base is None else named_strategy(loaded, cheater, base, seed=0)
    offset, private = underlying.qubits if underlying else 0, parse_whole(memory, "memory")
    register = max(offset + private, 1)
    limits.require_at_most(
        register, limits.QUBITS, "private qubits of the cheater", "Use less memory."
    )
    operations: dict[int, list[Operation]] = {}
    if underlying:
        operations = operations_for_register(underlying, register)
    given = dict(turns if isinstance(turns, Mapping) else enumerate(turns))
    if stray := [place for place in given if place not in range(len(own))]:
        raise InputError(f"{cheater.title()} has turns 0 to {len(own) - 1}, not {quoted(stray[0])}")
    message, notes = loaded.qubits.message, list[str]()
    for place, turn in enumerate(own):
        last, operand = turn[-1], given.get(place)
        done = list(operations.get(last, ()))
        if operand is not None:
            matrices = _read_turn(operand, cheater, private, loaded, f"turn {place}")
            own_qubits = range(offset, offset + matrices.register)
            done.append(Structured((*own_qubits, *range(register, register + message)), matrices))
            notes += matrices.notes
        if operand is not None or underlying is None:
            operations[last] = done + keep_unsent(loaded, last, register, message)
    claim = winning_bit(cheater)
    return Strategy(name, cheater, register, loaded, operations, claim, tuple(notes))


def _read_turn(
    operand: Any, cheater: Party, register: int, protocol: Protocol, place: str
) -> Matrices:
    message = protocol.qubits.message
    read = read_operand(operand, place, Holder(cheater, message))
    if not fills_qubits(side := len(read.matrix)):
        levels = protocol.message_levels or 2**message
        read = Operand(padded(read.matrix, max(side // levels, 1), levels, 1, place))
    private = qubits_for(len(read.matrix)) - message
    if not 0 <= private <= register:
        raise InputError(
            f"{place}: the operation acts on {private + message} qubits, but {cheater.title()} "
            f"holds M ({message}) and memory={register}; it needs all of M, and "
            f"{other(cheater).title()}'s qubits are out of reach"
        )
    return step_matrices(read, None, private, message, place)
