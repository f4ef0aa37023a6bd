"""Protocols of the catalogue that have no point game. Each is an OpenQASM file in ``data``."""

import math
from pathlib import Path
from typing import NamedTuple

from wcfq.circuits.circuit import Qubits
from wcfq.games.stakes import FAIR, Stakes


class Published(NamedTuple):
    """A line for ``wcfq list``, the published P*, its size, and what the protocol is played for.

    The size is stated so that the list needs no parser. A test compares it with the file.
    """

    summary: str
    cheating: float
    messages: int
    qubits: Qubits
    stakes: Stakes = FAIR


# cos²(α/2), where Alice's (1 + c)/2 meets Bob's (c/√2 + 1 − c)².
_LOSS = 1 - math.sqrt(0.5)
_OVERLAP = (2 * _LOSS + 0.5 - math.sqrt(2 * _LOSS**2 + 2 * _LOSS + 0.25)) / (2 * _LOSS**2)


PUBLISHED = {
    "kerenidis-nayak": Published(
        "Kerenidis and Nayak's protocol with a qutrit, P* = 0.739296; it has no point game",
        cheating=(1 + _OVERLAP) / 2,
        messages=4,
        qubits=Qubits(3, 2, 5),
    ),
    "ambainis": Published(
        "Ambainis's strong coin, P* = 3/4; it has no point game",
        cheating=0.75,
        messages=3,
        qubits=Qubits(3, 2, 3),
        stakes=Stakes(strong=True),
    ),
    "aharonov": Published(
        "Aharonov, Ta-Shma, Vazirani and Yao's strong coin, P* = 0.853553, with classical messages",
        cheating=math.cos(math.pi / 8) ** 2,
        messages=3,
        qubits=Qubits(2, 1, 2),
        stakes=Stakes(strong=True),
    ),
    "berlin": Published(
        "Berlín, Brassard, Bussières and Godbout's strong coin, P* = 0.9, with classical messages",
        cheating=0.9,
        messages=3,
        qubits=Qubits(2, 1, 2),
        stakes=Stakes(strong=True),
    ),
}


def published_name(name: object) -> str | None:
    """The key in ``PUBLISHED`` that this names, in any letter case."""
    key = name.strip().lower() if isinstance(name, str) else None
    return key if key in PUBLISHED else None


def published_file(name: str) -> Path:
    """Return the OpenQASM file of a key in ``PUBLISHED``."""
    return Path(__file__).parent / "data" / f"{name}.qasm"
