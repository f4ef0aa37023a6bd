"""The quantum channels that noise is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from wcfq.core.conic import Floats, Matrix
from wcfq.core.gates import Gate, gate_matrix

PAULIS: dict[str, Matrix] = {
    "I": np.eye(2),
    "X": np.array([[0.0, 1.0], [1.0, 0.0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1.0, -1.0]),
}


@dataclass(frozen=True, eq=False)
class Channel:
    """Kraus operators. The first is the branch without an error.

    ``paulis`` gives the probabilities of a channel that is a mixture of Pauli errors.
    """

    kraus: Sequence[Matrix]
    paulis: Mapping[str, float] | None = None

    @cached_property
    def is_flat(self) -> bool:
        """Whether the branch without an error is a multiple of the identity."""
        clean = self.kraus[0]
        return np.array_equal(clean, clean[0, 0] * np.eye(len(clean)))


def _pauli_mixture(chances: Mapping[str, float]) -> Channel:
    possible = {label: chance for label, chance in chances.items() if chance > 0}
    kraus = [
        np.sqrt(chance) * reduce(np.kron, (PAULIS[letter] for letter in label))
        for label, chance in possible.items()
    ]
    return Channel(kraus, possible)


def depolarizing(chance: float, qubits: int = 1) -> Channel:
    """With this chance the qubits are replaced by the maximally mixed state."""
    labels = ["".join(letters) for letters in product(PAULIS, repeat=qubits)]
    each = chance / len(labels)
    return _pauli_mixture({labels[0]: 1 - chance + each, **dict.fromkeys(labels[1:], each)})


def dephasing(chance: float) -> Channel:
    """With this chance the qubit is measured: coherences shrink by 1 − chance."""
    return _pauli_mixture({"I": 1 - chance / 2, "Z": chance / 2})


def amplitude_damping(chance: float) -> Channel:
    """With this chance |1⟩ decays to |0⟩."""
    decay = np.array([[0.0, np.sqrt(chance)], [0.0, 0.0]])
    return Channel([np.diag([1.0, np.sqrt(1 - chance)]), decay])


def passed_check(readout: float) -> Channel:
    """The branch of a check in which it reads 0, rightly or, with chance ``readout``, wrongly."""
    return Channel([np.diag([np.sqrt(1 - readout), 0]), np.diag([0, np.sqrt(readout)])])


RESET = amplitude_damping(1.0)


class Misreading(NamedTuple):
    """The parameter of a ``check`` or ``measure`` on a noisy device: the chances of each slip."""

    zero_as_one: float = 0.0
    one_as_zero: float = 0.0

    @property
    def matrix(self) -> Floats:
        """The chances by [bit read, true bit]."""
        return np.array([[1 - self[0], self[1]], [self[0], 1 - self[1]]])


def misreading_of(measurement: Gate) -> Misreading:
    """How a ``check`` or ``measure`` errs."""
    return measurement.params[0] if measurement.params else Misreading()


def kraus_of(gate: Gate) -> Sequence[Matrix]:
    """The operators of anything but a ``measure``; of a check, those for which it reads 0."""
    match gate.name:
        case "noise":
            return list(gate.params[0].kraus)
        case "reset":
            return RESET.kraus
        case "check":
            right, wrong = np.sqrt(misreading_of(gate).matrix[0])
            return [np.diag([right, 0]), np.diag([0, wrong])][: 1 + bool(wrong)]
    return [gate_matrix(gate)]
