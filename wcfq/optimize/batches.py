"""Inequalities as the solver takes them: stacks of matrices of one side.

Most of a game's inequalities fall apart into many tiny ones. Those of one side, from the whole
chain, are stacked, so that one call of NumPy serves them all. A large inequality stays alone.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from wcfq.core.arrays import Floats, Indices, Matrix
from wcfq.optimize.inequalities import Inequality, curvatures
from wcfq.optimize.newton_system import NewtonSystem

# An inequality is small if a matrix for each of its variables makes at most so many entries.
_SMALL_ENTRIES = 100_000
# Entries up to this size are rounding, and do not hold two parts together.
_ZERO = 1e-13


class _Part(NamedTuple):
    """Σ y·A ⪰ ``constant``: what inequality ``number`` says on some of its ``columns``."""

    number: int
    columns: Indices
    variables: Indices
    matrices: Matrix
    constant: Matrix


class SmallBatch:
    """Parts of one side, with a matrix A for each variable y."""

    def __init__(self, parts: Sequence[_Part], system: NewtonSystem) -> None:
        self.origins = [(part.number, part.columns) for part in parts]
        self.constant = np.array([part.constant for part in parts])
        most, side = max(len(part.variables) for part in parts), len(parts[0].columns)
        self._variables = np.zeros((len(parts), most), dtype=np.int64)
        self._matrices = np.zeros((len(parts), most, side, side), dtype=self.constant.dtype)
        for k, part in enumerate(parts):
            # A part with fewer variables repeats its first, with the matrix 0.
            self._variables[k] = part.variables[0]
            self._variables[k, : len(part.variables)] = part.variables
            self._matrices[k, : len(part.variables)] = part.matrices
        self._flat = self._matrices.reshape(len(parts), most, -1)
        self._places = system.places(self._variables[:, :, None], self._variables[:, None]).ravel()

    def value(self, point: Floats) -> Matrix:
        """Σ y·A for each part."""
        sums: Matrix = point[self._variables][:, None] @ self._flat
        return sums.reshape(self.constant.shape)

    def add_overlaps(self, matrices: Matrix, total: Floats) -> None:
        """Add tr(A·X) to each variable's total, given a matrix X for each part."""
        overlaps = self._flat @ matrices.reshape(len(matrices), -1, 1).conj()
        np.add.at(total, self._variables.ravel(), overlaps.real.ravel())

    def add_curvatures(self, weights: Matrix, system: NewtonSystem) -> None:
        """Add tr(A·W·B·W) for each two variables, given a matrix W for each part."""
        weighted = (weights[:, None] @ self._matrices @ weights[:, None]).reshape(self._flat.shape)
        np.add.at(system.entries, self._places, (self._flat @ weighted.conj().mT).real.ravel())


class LargeBatch:
    """A single inequality as a stack of one, with the methods of :class:`SmallBatch`."""

    def __init__(self, number: int, inequality: Inequality) -> None:
        self.origins = [(number, np.arange(len(inequality.constant)))]
        self.constant = inequality.constant[None]
        self._inequality = inequality

    def value(self, point: Floats) -> Matrix:
        """The sum of its terms."""
        return self._inequality.value(point)[None]

    def add_overlaps(self, matrices: Matrix, total: Floats) -> None:
        """Add tr(A·X) to each variable's total."""
        for term in self._inequality.terms:
            total[term.variables] += term.overlaps(matrices)[:, 0]

    def add_curvatures(self, weights: Matrix, system: NewtonSystem) -> None:
        """Add tr(A·W·B·W) for each two variables."""
        terms = self._inequality.terms
        for (i, j), block in curvatures(terms, weights[0]).items():
            system.add(terms[i].variables, terms[j].variables, block)
            if i != j:
                system.add(terms[j].variables, terms[i].variables, block.T)


Batch = SmallBatch | LargeBatch


def batches_of(inequalities: Sequence[Inequality], system: NewtonSystem) -> list[Batch]:
    """Batches that say the same as the inequalities. ``origins`` tells where each part is from."""
    batches: list[Batch] = []
    alike = defaultdict(list)
    for number, inequality in enumerate(inequalities):
        variables = sum(len(term.variables) for term in inequality.terms)
        if variables * inequality.constant.size > _SMALL_ENTRIES:
            batches.append(LargeBatch(number, inequality))
            continue
        for part in _split(number, inequality):
            alike[len(part.columns), len(part.variables).bit_length() // 2].append(part)
    return batches + [SmallBatch(parts, system) for parts in alike.values()]


def _split(number: int, inequality: Inequality) -> Iterator[_Part]:
    """The diagonal blocks of an inequality, but for those on which no variable has an effect."""
    variables = np.concatenate([term.variables for term in inequality.terms])
    matrices = np.concatenate([term.matrices() for term in inequality.terms])
    constant = inequality.constant.astype(np.result_type(matrices, inequality.constant))
    filled = np.abs(matrices) > _ZERO
    count, labels = connected_components(filled.any(axis=0) | (np.abs(constant) > _ZERO))
    touched = filled.any(axis=1)
    for label in range(count):
        [columns] = (labels == label).nonzero()
        [own] = touched[:, columns].any(axis=1).nonzero()
        if len(own):
            block = matrices[own[:, None, None], columns[:, None], columns]
            yield _Part(number, columns, variables[own], block, constant[columns[:, None], columns])
