"""Protocols of the catalogue that are given as their authors gave them, without a point game."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from wcfq.games.stakes import FAIR, Stakes


class Published(NamedTuple):
    """A line for ``wcfq list``, the published P*, and what builds the protocol for ``load``."""

    summary: str
    cheating: float
    build: Callable[[], Any]
    stakes: Stakes = FAIR


# cos²(α/2), where Alice's (1 + c)/2 meets Bob's (c/√2 + 1 − c)².
_LOSS = 1 - math.sqrt(0.5)
_OVERLAP = (2 * _LOSS + 0.5 - math.sqrt(2 * _LOSS**2 + 2 * _LOSS + 0.25)) / (2 * _LOSS**2)


def kerenidis_nayak() -> Any:
    """Kerenidis and Nayak, "Weak coin flipping with small bias" (2004), as a circuit.

    Alice commits to a bit a with the qutrit of √c|0, 0⟩ + √(1 − c)|1, a + 1⟩, and Bob answers with
    a bit b. The coin is a ⊕ b. The winner hands over its half, and the loser verifies the pair.
    """
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

    a, half, coin_a = alice = QuantumRegister(3, "alice")
    first, second = msg = QuantumRegister(2, "msg")
    coin_b, told, partner, *qutrit = bob = QuantumRegister(5, "bob")
    check, *outs = (ClassicalRegister(*r) for r in ((6, "check"), (1, "out_a"), (1, "out_b")))
    flip = QuantumCircuit(alice, msg, bob, check, *outs)
    angle = 2 * math.acos(math.sqrt(_OVERLAP))

    def verify(coin: Any, lost: int, bit: Any, qubit: Any, levels: Any, bits: Any) -> None:
        flip.cswap(bit, *levels)
        flip.cx(qubit, levels[0])
        flip.cry(-angle, coin, qubit, ctrl_state=lost)
        flip.measure([qubit, *levels], bits)

    flip.barrier(alice, msg)  # Alice commits. The qutrit's levels are 00, 01 and 10.
    flip.h(a)
    flip.ry(angle, half)
    flip.cx(half, first)
    flip.cswap(a, first, second)

    flip.barrier(bob, msg)  # Bob keeps the qutrit, and answers.
    flip.swap(msg, qutrit)
    flip.h(coin_b)
    flip.cx(coin_b, first)

    flip.barrier(alice, msg)  # Alice tells a, and if she has won sends her half.
    flip.swap(first, coin_a)
    flip.reset(second)
    flip.cx(a, [coin_a, first])
    flip.cswap(coin_a, half, second, ctrl_state=0)

    flip.barrier(bob, msg)  # Bob returns the qutrit if he has won, and else verifies.
    flip.swap(msg, [told, partner])
    flip.cx(told, coin_b)
    flip.cswap([coin_b] * 2, qutrit, msg)
    verify(coin_b, 0, told, partner, qutrit, check[:3])

    flip.barrier(alice, msg)  # Alice verifies if she has lost.
    verify(coin_a, 1, a, half, msg, check[3:])
    flip.measure([coin_a, coin_b], [outs[0][0], outs[1][0]])
    return flip


def ambainis() -> Any:
    """Ambainis, "A new protocol and lower bounds for quantum coin flipping" (2001), as a circuit.

    Alice commits to bits a and x with the qutrit (|0⟩ + (−1)ˣ|a + 1⟩)/√2, and Bob answers with a
    bit b. She tells a and x, he verifies the qutrit, and the coin is a ⊕ b.
    """
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

    a, x, coin_a = alice = QuantumRegister(3, "alice")
    first, second = msg = QuantumRegister(2, "msg")
    coin_b, *qutrit = bob = QuantumRegister(3, "bob")
    check, *outs = (ClassicalRegister(*r) for r in ((2, "check"), (1, "out_a"), (1, "out_b")))
    flip = QuantumCircuit(alice, msg, bob, check, *outs)

    flip.barrier(alice, msg)  # Alice commits. The qutrit's levels are 00, 01 and 10.
    flip.h([a, x])
    flip.cx(x, first)
    flip.h(first)
    flip.cswap(a, first, second)

    flip.barrier(bob, msg)  # Bob keeps the qutrit, and answers.
    flip.swap(msg, qutrit)
    flip.h(coin_b)
    flip.cx(coin_b, first)

    flip.barrier(alice, msg)  # Alice tells both bits.
    flip.swap(first, coin_a)
    flip.reset(second)
    flip.cx([a, a, x], [coin_a, first, second])

    flip.barrier(bob, msg)  # Bob undoes her gates.
    flip.cswap(first, *qutrit)
    flip.h(qutrit[0])
    flip.cx([second, first], [qutrit[0], coin_b])
    flip.measure(qutrit, check)
    flip.measure([coin_a, coin_b], [outs[0][0], outs[1][0]])
    return flip


PUBLISHED = {
    "kerenidis-nayak": Published(
        "Kerenidis and Nayak's protocol with a qutrit, P* = 0.739296; it has no point game",
        (1 + _OVERLAP) / 2,
        kerenidis_nayak,
    ),
    "ambainis": Published(
        "Ambainis's strong coin, P* = 3/4; it has no point game",
        0.75,
        ambainis,
        Stakes(strong=True),
    ),
}


def published_name(name: object) -> str | None:
    """The key in ``PUBLISHED`` that this names, in any letter case."""
    key = name.strip().lower() if isinstance(name, str) else None
    return key if key in PUBLISHED else None
