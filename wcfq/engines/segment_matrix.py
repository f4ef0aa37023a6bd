"""A segment without errors as one sparse matrix. A column is made when it is first needed."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from wcfq.circuits.amplitudes import Amplitudes
from wcfq.core.arrays import Indices, Matrix


class SegmentMatrix:
    """It acts on the qubits of ``mask``. ``evolve`` takes vectors through the segment's gates."""

    def __init__(self, mask: int, width: int, evolve: Callable[[Amplitudes], Amplitudes]) -> None:
        self._mask, self._width, self._evolve = mask, width, evolve
        self._inputs = self._outputs = self._sources = self._targets = np.zeros(0, dtype=np.int64)
        self._values: Matrix = np.zeros(0)
        self._transposed: Any = None

    @property
    def entries(self) -> int:
        """How many it holds."""
        return len(self._values)

    def times(self, keys: Indices, values: Matrix) -> Amplitudes:
        """The image of vectors that the higher bits of their keys tell apart."""
        local = keys & self._mask
        columns = np.searchsorted(self._inputs, local)
        if (unknown := np.append(self._inputs, -1)[columns] != local).any():
            self._extend(np.unique(local[unknown]))
            columns = np.searchsorted(self._inputs, local)
        rests, vectors = _by_rows(keys ^ local, columns, values, len(self._inputs))
        image = vectors @ self._transposed
        states = np.repeat(rests, np.diff(image.indptr)) | self._outputs[image.indices]
        return Amplitudes(states, image.data)

    def _extend(self, inputs: Indices) -> None:
        keys = np.arange(len(inputs)) << self._width | inputs
        new = self._evolve(Amplitudes(keys, np.ones(len(inputs))))
        self._sources = np.append(self._sources, inputs[new.states >> self._width])
        self._targets = np.append(self._targets, new.states & self._mask)
        self._values = np.append(self._values, new.values)
        self._outputs, places = np.unique(self._targets, return_inverse=True)
        self._inputs, self._transposed = _by_rows(
            self._sources, places, self._values, len(self._outputs)
        )


def _by_rows(names: Indices, columns: Indices, values: Matrix, side: int) -> tuple[Indices, Any]:
    """The distinct names in order, and a matrix with a row for each."""
    order = np.argsort(names, kind="stable")
    names = names[order]
    bounds = np.flatnonzero(np.concatenate([[True], names[1:] != names[:-1], [True]]))
    matrix = sparse.csr_array((values[order], columns[order], bounds), (len(bounds) - 1, side))
    return names[bounds[:-1]], matrix
