"""The Kraus operator C of each honest turn for the branch in which no error happens.

C is restricted to the states of the register that the protocol can reach. On the others the dual
optimum is not attained, and solvers stall.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wcfq.bounds.honest_turns import Turn
from wcfq.circuits.amplitudes import Amplitudes
from wcfq.circuits.party import Payoff
from wcfq.circuits.product import ROUNDING_PER_GATE, follow_clean_branch
from wcfq.core.arrays import Indices, Matrix, real_if_possible
from wcfq.core.progress import track

_UNREACHED = 1e-9
# Up to this many entries a dense matrix is quicker to work with than a sparse one.
DENSE_ENTRIES = 2**15
# Rows whose Gram matrix has no eigenvalue below this are independent, whatever the rounding.
_INDEPENDENT = 1e-10


@dataclass(frozen=True, eq=False)
class CleanBranch:
    """The operator C of one turn. Its columns are (message received, state reached before).

    Attributes:
        inputs: those columns, as vectors on the turn's qubits.
        outputs: C on them; the rows are (what the party gives away, label).
        basis: the states reached after it, as vectors on the register.
        kraus: C with the rows (what the party gives away, state reached after).
        leak: a bound on the norm of what ``kraus`` leaves out of C, rounding included.
    """

    turn: Turn
    inputs: sparse.csc_array
    outputs: sparse.coo_array
    basis: sparse.csc_array
    kraus: sparse.csr_array
    leak: float

    @property
    def before(self) -> int:
        """The number of states reached before it."""
        return int(self.inputs.shape[1]) >> self.turn.received

    @property
    def after(self) -> int:
        """The number of states reached after it. After the last turn all count as one."""
        return int(self.basis.shape[1])

    @property
    def labels(self) -> list[int]:
        """The basis states of the register on which the states reached after it lie."""
        return list(np.unique(self.basis.indices).tolist())

    def pull_back(self, dual: sparse.sparray) -> sparse.csr_array:
        """Return C†(Z ⊗ 1)C, the dual Z after the turn as an observable before it."""
        if self.is_small:
            return sparse.csr_array(self.pull_back_densely(dual.toarray()))
        extended = sparse.kron(sparse.eye_array(self.kraus.shape[0] // self.after), dual, "csr")
        return sparse.csr_array(self.kraus.conj().T @ (extended @ self.kraus))

    @property
    def is_small(self) -> bool:
        """Whether C and C†C are quicker to work with as dense matrices."""
        return bool(max(self.kraus.shape) * self.kraus.shape[1] <= DENSE_ENTRIES)

    def pull_back_densely(self, dual: Matrix) -> Matrix:
        """Return C†(Z ⊗ 1)C for a dense Z."""
        kraus = self.kraus.toarray()
        weighted = dual @ kraus.reshape(-1, self.after, kraus.shape[1])
        product: Matrix = kraus.conj().T @ weighted.reshape(kraus.shape)
        return product


def clean_branches(
    turns: Sequence[Turn], confined: Sequence[Collection[int]] | None = None
) -> list[CleanBranch]:
    """Return C for each turn, starting from the register in |0…0⟩.

    If ``confined`` lists labels for each turn, what reaches any other label counts as a leak.
    """
    basis = sparse.csc_array(sparse.eye_array(2 ** turns[0].register, 1))
    branches = []
    for k, turn in enumerate(track(turns, "Following the gates", len(turns))):
        inputs = _with_each_message(basis, turn)
        if k == len(turns) - 1:
            branches.append(_last_branch(turn, inputs))
        else:
            outputs, leak = _image(turn, inputs)
            basis, kraus, rest = _reached(outputs, turn.register, confined[k] if confined else None)
            branches.append(CleanBranch(turn, inputs, outputs, basis, kraus, leak + rest))
    return branches


def _with_each_message(basis: sparse.csc_array, turn: Turn) -> sparse.csc_array:
    """Return the columns |message⟩ ⊗ |state of the basis⟩, on the turn's qubits."""
    messages = np.arange(2**turn.received)[:, None]
    rows = (messages << turn.register | basis.indices).ravel()
    ends = (messages * basis.nnz + basis.indptr[1:]).ravel()
    values = np.tile(basis.data, len(messages))
    return sparse.csc_array((values, rows, np.append(0, ends)), (2**turn.qubits, len(ends)))


def rescored(branches: Sequence[CleanBranch], payoff: Payoff) -> list[CleanBranch]:
    """Return the same branches with another payoff, which changes only the last."""
    last = branches[-1]
    return [*branches[:-1], _last_branch(replace(last.turn, payoff=payoff), last.inputs)]


def _last_branch(turn: Turn, inputs: sparse.csc_array) -> CleanBranch:
    outputs, leak = _image(turn, inputs)
    rows = np.unique(outputs.row, return_inverse=True)[1]
    shape = (int(rows.max(initial=0)) + 1, outputs.shape[1])
    kraus = sparse.csr_array((outputs.data, (rows, outputs.col)), shape)
    return CleanBranch(turn, inputs, outputs, sparse.csc_array(np.eye(1)), kraus, leak)


def components(pattern: sparse.sparray) -> Iterator[Indices]:
    """Yield each set of two or more indices that the entries of a square matrix link."""
    count, component = connected_components(abs(pattern), directed=False)
    order, sizes = np.argsort(component, kind="stable"), np.bincount(component, minlength=count)
    ends = np.cumsum(sizes)
    for k in np.flatnonzero(sizes > 1):
        yield order[ends[k] - sizes[k] : ends[k]]


def _image(turn: Turn, inputs: sparse.csc_array) -> tuple[sparse.coo_array, float]:
    """Return the turn's gates applied to each column, and a bound on the rounding error."""
    width, numbers = turn.qubits, np.repeat(np.arange(inputs.shape[1]), np.diff(inputs.indptr))
    # A state's bits are the turn's qubits, the column, and then what resets have thrown out.
    thrown = width + int(inputs.shape[1]).bit_length()
    vectors = Amplitudes(inputs.indices | numbers << width, inputs.data)
    error = follow_clean_branch(vectors, turn.gates, thrown)
    states, values = vectors.states, vectors.values
    leaving = np.unique(
        states >> thrown << width | (states & 2**width - 1) >> turn.register, return_inverse=True
    )[1]
    rows = leaving << turn.register | states & 2**turn.register - 1
    columns = (states & 2**thrown - 1) >> width
    shape = (int(leaving.max(initial=0)) + 1 << turn.register, inputs.shape[1])
    values = real_if_possible(values)
    return sparse.coo_array((values, (rows, columns)), shape), error


def _are_independent(values: Matrix, rows: Indices, columns: Indices) -> bool:
    """Whether the matrix with these entries is small, and has clearly independent rows."""
    shape = (int(rows.max()) + 1, int(columns.max()) + 1)
    if shape[0] * max(shape) > 4 * DENSE_ENTRIES:
        return False
    matrix = np.zeros(shape, values.dtype)
    matrix[rows, columns] = values
    try:
        np.linalg.cholesky(matrix @ matrix.conj().T - _INDEPENDENT * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return True


def _reached(
    outputs: sparse.coo_array, register: int, confined: Collection[int] | None
) -> tuple[sparse.csc_array, sparse.csr_array, float]:
    """Return a basis of the states reached, C in that basis, and the norm of the rest of C."""
    size, leaving, labels = 2**register, outputs.row >> register, outputs.row & 2**register - 1
    kept = np.bincount(labels, np.abs(outputs.data) ** 2, size) > _UNREACHED**2
    if confined:
        kept &= np.isin(np.arange(size), list(confined))
    inside = kept[labels]
    rest = outputs.data * ~inside
    leak = float(np.linalg.norm(rest))
    if confined and leak:
        dropped = sparse.csr_array((rest, outputs.coords), outputs.shape)
        leak = float(np.sqrt(np.linalg.eigvalsh((dropped.conj().T @ dropped).toarray())[-1]))
    sources = leaving.astype(np.int64) * outputs.shape[1] + outputs.col
    sources = np.unique(sources, return_inverse=True)[1]
    places, count = np.cumsum(kept) - 1, int(kept.sum())
    if count and _are_independent(outputs.data[inside], places[labels[inside]], sources[inside]):
        # The usual case, in which the labels themselves are a basis.
        ones = (np.ones(count), np.flatnonzero(kept), np.arange(count + 1))
        rows = (leaving * count + places[labels])[inside]
        shape = (outputs.shape[0] // size * count, outputs.shape[1])
        kraus = sparse.csr_array((outputs.data[inside], (rows, outputs.col[inside])), shape)
        return sparse.csc_array(ones, (size, count)), kraus, leak
    images = sparse.csr_array((outputs.data * inside, (labels, sources)), (size, len(sources) + 1))
    images.eliminate_zeros()
    spans: list[tuple[Indices, Matrix]] = []
    for members in components(abs(images) @ abs(images).T):
        block = images[members]
        block = block[:, np.unique(block.indices)].toarray()
        vectors, values, _ = np.linalg.svd(block, full_matrices=False)
        # Labels are kept where they can be: they show a protocol's symmetry.
        if (rank := int((values > _UNREACHED).sum())) < len(members):
            kept[members] = False
            spans.append((members, vectors[:, :rank]))
            leak += float(np.linalg.norm(values[rank:])) + len(members) * ROUNDING_PER_GATE
    identity = sparse.eye_array(size, format="csc")
    plain = np.flatnonzero(kept) if spans or kept.any() else np.zeros(1, dtype=int)
    parts = [identity[:, members] @ sparse.csc_array(vectors) for members, vectors in spans]
    basis = sparse.csc_array(sparse.hstack([identity[:, plain], *parts]))
    onto = sparse.kron(sparse.eye_array(outputs.shape[0] // size), basis.conj().T, "csr")
    return basis, sparse.csr_array(onto @ outputs.tocsr()), leak
