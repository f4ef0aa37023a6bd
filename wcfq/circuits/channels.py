"""The quantum channels that noise is made of."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, reduce
from itertools import product
from typing import Any, Literal, NamedTuple

import numpy as np

from wcfq.core.arrays import Floats, Matrix

PAULIS: dict[str, Matrix] = {
    "I": np.eye(2),
    "X": np.array([[0.0, 1.0], [1.0, 0.0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1.0, -1.0]),
}
_OFF, _ON = np.diag([1.0, 0.0]), np.diag([0.0, 1.0])
# Less weight than this in a channel's matrix is rounding.
_NEGLIGIBLE = 1e-14
# Bounds and engines are far quicker if the branch without an error does nothing at all. That may
# cost this factor in the chance of an error.
_PRICE_OF_IDENTITY = 2.0


class ErrorSource(NamedTuple):
    """One cause of a channel's error, which a better device may have less of.

    Attributes:
        kind: what less of it means, if its largest ``channel`` is N. A ``mixture`` is
            (1 − t)·id + t·N, for any t from 0 to 1. A ``decay`` has the two Kraus operators of
            amplitude damping, with any smaller chance. A ``rotation`` is any unitary whose
            eigenvalues span no wider an arc than N's.
        qubits: on which of the whole channel's qubits it acts, counted from 0.
    """

    kind: Literal["mixture", "decay", "rotation"]
    qubits: tuple[int, ...]
    channel: "Channel"


@dataclass(frozen=True, eq=False)
class Channel:
    """Kraus operators. The first is the branch without an error.

    ``paulis`` gives the probabilities of a channel that is a mixture of Pauli errors.
    ``causes`` says which channels count as at least as good: those in which these sources act in
    turn, each at any strength up to its own. Only the bounds for "this device or better" read it.
    """

    kraus: Sequence[Matrix]
    paulis: Mapping[str, float] | None = None
    causes: tuple[ErrorSource, ...] = ()

    @property
    def qubits(self) -> tuple[int, ...]:
        """Its qubits, counted from 0."""
        return tuple(range(len(self.kraus[0]).bit_length() - 1))

    @property
    def sources(self) -> tuple[ErrorSource, ...]:
        """Its ``causes``. Without any it is one source: a rotation if unitary, else a mixture."""
        if self.causes:
            return self.causes
        return (ErrorSource("rotation" if len(self.kraus) == 1 else "mixture", self.qubits, self),)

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
    """Return the channel ρ → (1 − p)ρ + p·1/d on these qubits, with p = ``chance``."""
    labels, _ = _pauli_basis(qubits)
    each = chance / len(labels)
    return _pauli_mixture({labels[0]: 1 - chance + each, **dict.fromkeys(labels[1:], each)})


def dephasing(chance: float) -> Channel:
    """Return the channel that measures the qubit with chance p, so coherences shrink by 1 − p."""
    return _pauli_mixture({"I": 1 - chance / 2, "Z": chance / 2})


def amplitude_damping(chance: float) -> Channel:
    """Return the channel in which |1⟩ decays to |0⟩ with this chance."""
    decay = np.array([[0.0, np.sqrt(chance)], [0.0, 0.0]])
    channel = Channel([np.diag([1.0, np.sqrt(1 - chance)]), decay])
    return replace(channel, causes=(ErrorSource("decay", (0,), channel),))


def relaxation_sources(
    decays: float, dephasings: float, excited: float, qubit: int = 0
) -> tuple[ErrorSource, ...]:
    """Return sources that make up every wait of at most ``decays``·T1 and ``dephasings``·T2.

    The qubit relaxes to |1⟩ with the chance ``excited``. A qubit with a longer T1 and the same T2
    has more pure dephasing, so that source may account for all of the lost coherence.
    """
    relaxed = -math.expm1(-decays)
    falls, sources = (1 - excited) * relaxed, []
    if excited * relaxed:
        rises = amplitude_damping(min(excited * relaxed / (1 - falls), 1.0))
        flipped = Channel([operator[::-1, ::-1] for operator in rises.kraus])
        sources.append(ErrorSource("decay", (qubit,), flipped))
    if falls:
        sources.append(ErrorSource("decay", (qubit,), amplitude_damping(falls)))
    if dephasings:
        sources.append(ErrorSource("mixture", (qubit,), dephasing(-math.expm1(-dephasings))))
    return tuple(sources)


@lru_cache(maxsize=4096)
def relaxation(decays: float, dephasings: float, excited: float) -> Channel | None:
    """Return the channel of :func:`relaxation_map` with its sources; None for the identity."""
    channel = channel_of(relaxation_map(decays, dephasings, excited))
    return channel and replace(channel, causes=relaxation_sources(decays, dephasings, excited))


def relaxation_map(decays: float, dephasings: float, excited: float) -> Any:
    """Return the ``SuperOp`` of a wait t, given ``decays`` = t/T1 and ``dephasings`` = t/T2.

    ``excited`` is the population of |1⟩ in equilibrium.
    """
    from qiskit.quantum_info import SuperOp

    matrix = np.diag(np.exp([-decays, -dephasings, -dephasings, -decays]))
    matrix[::3, ::3] -= np.expm1(-decays) * np.array([[1 - excited], [excited]])
    return SuperOp(matrix)


def channel_of(superoperator: Any) -> Channel | None:
    """A Qiskit ``SuperOp`` as a channel, the same object for equal ones; None for the identity."""
    return _channel_of(np.asarray(superoperator.data, complex).tobytes(), superoperator.num_qubits)


@lru_cache(maxsize=4096)
def _channel_of(entries: bytes, qubits: int) -> Channel | None:
    side = 2**qubits
    # Qiskit stacks columns. The result is Σ |K⟩⟩⟨⟨K|, with each K read row by row.
    choi = np.frombuffer(entries, complex).reshape((side,) * 4).transpose(1, 3, 0, 2)
    choi = choi.reshape(side**2, -1)
    labels, paulis = _pauli_basis(qubits)
    weights = paulis.conj() @ choi @ paulis.T / side**2
    chances = np.where(weights.diagonal().real > _NEGLIGIBLE, weights.diagonal().real, 0.0)
    if chances[0] and np.abs(weights - np.diag(chances)).max() <= _NEGLIGIBLE:
        mixture = dict(zip(labels, map(float, chances), strict=True))
        return _pauli_mixture(mixture) if chances[1:].any() else None
    choi = choi if np.abs(choi.imag).max() > _NEGLIGIBLE else choi.real
    values, vectors = _spectrum(choi)
    identity = np.eye(side).ravel()
    overlaps = vectors.conj().T @ identity
    first = []
    if np.linalg.norm(vectors @ overlaps - identity) < 100 * _NEGLIGIBLE:
        # The largest multiple of the identity that leaves the rest completely positive.
        share = 1 / np.sum(np.abs(overlaps) ** 2 / values)
        if 1 - share <= _PRICE_OF_IDENTITY * (1 - values[0] / side):
            first = [np.sqrt(share) * np.eye(side)]
            values, vectors = _spectrum(choi - share * np.outer(identity, identity))
    return Channel([*first, *(vectors * np.sqrt(values)).T.reshape(-1, side, side)])


def _spectrum(matrix: Matrix) -> tuple[Floats, Matrix]:
    """The eigenvalues that are not rounding, from the largest, and their vectors."""
    values, vectors = np.linalg.eigh(matrix)
    kept = np.flatnonzero(values > _NEGLIGIBLE)[::-1]
    return values[kept], vectors[:, kept]


@cache
def _pauli_basis(qubits: int) -> tuple[list[str], Matrix]:
    labels = ["".join(letters) for letters in product(PAULIS, repeat=qubits)]
    matrices = [reduce(np.kron, (PAULIS[letter] for letter in label)) for label in labels]
    return labels, np.reshape(matrices, (len(labels), -1))


RESET = amplitude_damping(1.0)


class ReadoutError(NamedTuple):
    """The chances that a measurement reports a 0 as 1, and a 1 as 0."""

    zero_as_one: float = 0.0
    one_as_zero: float = 0.0

    @property
    def matrix(self) -> Floats:
        """The chances by [bit read, true bit]."""
        return np.array([[1 - self[0], self[1]], [self[0], 1 - self[1]]])


@lru_cache(maxsize=256)
def readout_error_channel(error: ReadoutError) -> Channel:
    """Return what a readout error does to the qubit that holds the bit read.

    As far as the two chances are equal it is a plain flip, which shows nothing of the bit.
    """
    flip = min(error)
    kraus = [np.diag(np.sqrt(1 - np.array(error))), np.sqrt(flip) * PAULIS["X"]]
    kraus.append(np.sqrt(error.matrix - flip, where=PAULIS["X"] > 0, out=np.zeros((2, 2))))
    kept = [kraus[0], *(operator for operator in kraus[1:] if operator.any())]
    return Channel(
        kept, causes=tuple(ErrorSource("mixture", (0,), c) for c in _readout_error_sources(error))
    )


def _readout_error_sources(error: ReadoutError) -> list[Channel]:
    """Return channels whose mixtures, in turn, misread a classical bit with any smaller chances."""
    rises, falls = error
    if rises + falls >= 1:
        # No better than a guess. Flips and overwriting together make every map of a bit.
        return [_pauli_mixture({"X": 1.0}), _overwriting(1, 1.0), _overwriting(0, 1.0)]
    chances = {1: rises / (1 - falls), 0: falls}
    return [_overwriting(bit, chance) for bit, chance in chances.items() if chance]


def _overwriting(bit: int, chance: float) -> Channel:
    """Return the channel that sets the qubit to |bit⟩ with this chance."""
    writes = [math.sqrt(chance) * np.outer(np.eye(2)[bit], old) for old in np.eye(2)]
    return Channel([math.sqrt(1 - chance) * np.eye(2), *writes])


@lru_cache(maxsize=4096)
def controlled_channel(channel: Channel) -> Channel:
    """Return the channel that acts only if one more qubit, the last, holds the classical bit 1."""
    causes = tuple(_controlled_source(source, len(channel.qubits)) for source in channel.sources)
    return Channel(_controlled_kraus(channel), causes=causes)


def _controlled_kraus(channel: Channel) -> list[Matrix]:
    kraus = [np.kron(_ON, operator) for operator in channel.kraus]
    kraus[0] = kraus[0] + np.kron(_OFF, np.eye(len(channel.kraus[0])))
    return kraus


def _controlled_source(source: ErrorSource, control: int) -> ErrorSource:
    kraus = _controlled_kraus(source.channel)
    if source.kind == "mixture" and source.channel.is_flat:
        # This form stays flat. It may measure the control, which does nothing to a classical bit.
        kept, side = abs(source.channel.kraus[0][0, 0]), len(source.channel.kraus[0])
        spared = math.sqrt(max(1 - kept**2, 0.0)) * np.kron(_OFF, np.eye(side))
        kraus = [kept * np.eye(2 * side), spared, *kraus[1:]]
    return ErrorSource(source.kind, (*source.qubits, control), Channel(kraus))
