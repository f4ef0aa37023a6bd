"""A leg without errors as one sparse matrix, whose columns are made when they are first needed."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from wcfq.core.amplitudes import Amplitudes
from wcfq.core.conic import Indices, Matrix


class LegMatrix:
    """It acts on the qubits of ``mask``. ``evolve`` takes vectors through the leg's gates."""

    def __init__(self, mask: int, width: int, evolve: Callable[[Amplitudes], Amplitudes]) -> None:
        self._mask, self._width, self._evolve = mask, width, evolve
        self._inputs = self._outputs = np.zeros(0, dtype=np.int64)
        self._transposed = sparse.csr_array((0, 0))

    @property
    def entries(self) -> int:
        """How many it holds."""
        return int(self._transposed.nnz)

    def times(self, keys: Indices, values: Matrix) -> Amplitudes:
        """The image of vectors that the higher bits of their keys tell apart."""
        local = keys & self._mask
        columns = np.searchsorted(self._inputs, local)
        if (unknown := np.append(self._inputs, -1)[columns] != local).any():
            self._extend(np.unique(local[unknown]))
            columns = np.searchsorted(self._inputs, local)
        rests = keys ^ local
        order = np.argsort(rests, kind="stable")
        rests = rests[order]
        bounds = np.flatnonzero(np.concatenate([[True], rests[1:] != rests[:-1], [True]]))
        shape = (len(bounds) - 1, len(self._inputs))
        image = sparse.csr_array((values[order], columns[order], bounds), shape) @ self._transposed
        rests = np.repeat(rests[bounds[:-1]], np.diff(image.indptr))
        return Amplitudes(rests | self._outputs[image.indices], image.data)

    def _extend(self, inputs: Indices) -> None:
        keys = np.arange(len(inputs)) << self._width | inputs
        new, old = self._evolve(Amplitudes(keys, np.ones(len(inputs)))), self._transposed
        sources = np.append(
            np.repeat(self._inputs, np.diff(old.indptr)), inputs[new.states >> self._width]
        )
        targets = np.append(self._outputs[old.indices], new.states & self._mask)
        self._inputs = np.sort(np.append(self._inputs, inputs))
        self._outputs, places = np.unique(targets, return_inverse=True)
        self._transposed = sparse.csr_array(
            (np.append(old.data, new.values), (np.searchsorted(self._inputs, sources), places)),
            shape=(len(self._inputs), len(self._outputs)),
        )
