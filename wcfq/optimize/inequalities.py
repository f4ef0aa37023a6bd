"""Linear matrix inequalities, in forms whose Newton systems are cheap to set up.

A Hermitian variable is a real matrix R, and stands for (R + Rᵀ)/2 + i(R − Rᵀ)/2. If the program
is real, only the upper triangle of R is there, and the second part is not.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wcfq.core.arrays import Floats, Indices, Matrix


@dataclass(frozen=True)
class Hermitian:
    """The Hermitian matrices of one side, as vectors of real numbers."""

    side: int
    real: bool

    @cached_property
    def places(self) -> Indices:
        """Where in R each number is."""
        everywhere = np.arange(self.side**2).reshape(self.side, self.side)
        return everywhere[np.triu_indices(self.side)] if self.real else everywhere.ravel()

    @property
    def size(self) -> int:
        """How many numbers."""
        return self.side * (self.side + 1) // 2 if self.real else self.side**2

    @property
    def identity(self) -> Floats:
        """The numbers of the identity."""
        return np.eye(self.side).ravel()[self.places]

    def matrices(self, numbers: Floats) -> Matrix:
        """A matrix for each vector in the last axis."""
        flat = np.zeros((*numbers.shape[:-1], self.side**2))
        flat[..., self.places] = numbers / 2
        half = flat.reshape(*numbers.shape[:-1], self.side, self.side)
        return half + half.mT if self.real else half + half.mT + 1j * (half - half.mT)

    def overlaps(self, matrices: Matrix) -> Floats:
        """The adjoint of :meth:`matrices`."""
        entries = matrices.real if self.real else matrices.real + matrices.imag
        return entries.reshape(*entries.shape[:-2], -1)[..., self.places]


@dataclass(frozen=True, eq=False)
class KrausTerm:
    """sign · Σ K†ZK over blocks Z of one side; ``kraus`` is [block, operator, row, column]."""

    variables: Indices
    space: Hermitian
    kraus: Matrix
    sign: int

    def value(self, point: Floats) -> Matrix:
        """The term at a point."""
        blocks = self.space.matrices(point[self.variables].reshape(len(self.kraus), -1))
        half = (self.sign * blocks)[:, None] @ self.kraus
        product: Matrix = self.adjoint_rows @ half.reshape(self.rows.shape)
        return product

    def overlaps(self, stack: Matrix) -> Floats:
        """[variable, matrix]: the inner product of each variable's matrix with each of these."""
        half = (self.rows @ stack).reshape(len(stack), *self.kraus.shape)
        blocks = (half @ self._adjoints).sum(axis=2)
        return self.sign * self.space.overlaps(blocks).reshape(len(stack), -1).T

    def matrices(self) -> Matrix:
        """The matrix that each variable multiplies."""
        units = self.space.matrices(np.eye(self.space.size))[:, None]
        blocks, _, _, side = self.kraus.shape
        half = (units @ self.kraus[:, None]).reshape(blocks, len(units), -1, side)
        whole: Matrix = self.rows.reshape(blocks, 1, -1, side).conj().mT @ half
        return self.sign * whole.reshape(-1, side, side)

    @cached_property
    def rows(self) -> Matrix:
        """All rows of all operators."""
        return self.kraus.reshape(-1, self.kraus.shape[-1])

    @cached_property
    def adjoint_rows(self) -> Matrix:
        """The adjoint of :attr:`rows`."""
        return self.rows.conj().T

    @cached_property
    def _adjoints(self) -> Matrix:
        return self.adjoint_rows.T.reshape(self.kraus.shape).mT


@dataclass(frozen=True, eq=False)
class StackTerm:
    """Σ y·A, with a matrix A for each variable y: for maps of too many Kraus operators."""

    variables: Indices
    stack: Matrix

    def value(self, point: Floats) -> Matrix:
        """The term at a point."""
        return np.tensordot(point[self.variables], self.stack, 1)

    def overlaps(self, stack: Matrix) -> Floats:
        """[variable, matrix]: the inner product of each variable's matrix with each of these."""
        own = self.stack.reshape(len(self.stack), -1)
        products: Floats = (own @ stack.reshape(len(stack), -1).conj().T).real
        return products

    def matrices(self) -> Matrix:
        """The matrix that each variable multiplies."""
        return self.stack


Term = KrausTerm | StackTerm


@dataclass(frozen=True, eq=False)
class Inequality:
    """The sum of the terms ⪰ ``constant``."""

    terms: Sequence[Term]
    constant: Matrix

    def value(self, point: Floats) -> Matrix:
        """The sum of the terms."""
        return sum((term.value(point) for term in self.terms), np.zeros_like(self.constant))


def curvatures(terms: Sequence[Term], weight: Matrix) -> dict[tuple[int, int], Floats]:
    """tr(A·W·B·W) for the matrices A of term i and B of term j, by (i, j) with i ≤ j."""
    found: dict[tuple[int, int], Floats] = {}
    for j, second in enumerate(terms):
        if isinstance(second, StackTerm):
            weighted = weight @ second.stack @ weight
            for i, first in enumerate(terms):
                if i <= j:
                    found[i, j] = first.overlaps(weighted)
                elif isinstance(first, KrausTerm):
                    found[j, i] = first.overlaps(weighted).T
        else:
            weighted = weight @ second.adjoint_rows
            for i, first in enumerate(terms[: j + 1]):
                if isinstance(first, KrausTerm):
                    found[i, j] = _kraus_curvature(first, second, first.rows @ weighted)
    return found


def _kraus_curvature(first: KrausTerm, second: KrausTerm, products: Matrix) -> Floats:
    """With P = K·W·L†, tr(|a⟩⟨b| P |c⟩⟨d| P†) is P[b, c]·conj P[a, d], added up over K and L."""
    (m, k, s), (n, j, t) = first.kraus.shape[:3], second.kraus.shape[:3]
    sign, products = first.sign * second.sign, products.reshape(m, k, s, n, j, t)
    if s == t == 1:
        squares: Floats = sign * (products * products.conj()).real.sum(axis=(1, 2, 4, 5))
        return squares
    flat = products.transpose(0, 3, 1, 4, 2, 5).reshape(m, n, k * j, s * t)
    if first.space.real:
        # [block, a, b, block, c, d], from [block, block, b, c, a, d].
        units = (sign * flat.mT @ flat).reshape(m, n, s, t, s, t).transpose(0, 4, 2, 1, 3, 5)
        rows = units[:, *np.divmod(first.space.places, s)]
        c, d = np.divmod(second.space.places, t)
        whole = (rows[..., c, d] + rows[..., d, c]) / 2
    else:
        whole = _complex_curvature(flat.reshape(m, n, k * j, s, t), sign)
    curvature: Floats = whole.reshape(len(first.variables), -1)
    return curvature


def _complex_curvature(products: Matrix, sign: int) -> Floats:
    """[block, a, b, block, c, d] = ±Σ Re(conj P[a, c]·P[b, d]) − Im(P[b, c]·conj P[a, d]).

    ``products`` is [block, block, P, row, column]. Small real products of matrices give the sums
    in the order wanted, which is quicker than to transpose the result of one large product.
    """
    by_rows = products.transpose(0, 3, 1, 2, 4)
    parts = np.concatenate([by_rows.real, by_rows.imag], axis=3)
    turned = np.concatenate([by_rows.imag, -by_rows.real], axis=3)
    left = np.ascontiguousarray(sign * parts.mT)
    whole: Floats = left[:, :, None] @ np.ascontiguousarray(parts)[:, None]
    whole += left[:, None] @ np.ascontiguousarray(turned)[:, :, None]
    return whole
