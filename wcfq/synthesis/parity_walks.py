"""Short walks through parities whose signs (−1)^{S·x} span a table of angles.

A walk starts at the empty parity and changes one control a step. The search sees integers only,
so its result does not depend on how a processor rounds.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from wcfq.core.arrays import Floats, Indices

BEAM_CONTROLS = 5
# The beam holds as many walks as have this many entries between them, up to its width.
_BEAM_ENTRIES, _BEAM_WIDTH = 40_000, 256
# So many bits number the successors of the beam's walks.
_PLACE_BITS = (_BEAM_WIDTH * BEAM_CONTROLS).bit_length()
# The integers wrap around, and halving spoils their top bits. These low ones stay true.
_TRUSTED = 2**18 - 1
# Coefficients are dyadic, and are kept as multiples of 1/_UNIT.
_UNIT = 2**20


def parity_signs(patterns: Sequence[int], parities: Sequence[int]) -> Indices:
    """Return (−1)^{S·x}, with a row for each pattern x and a column for each parity S."""
    odd = np.bitwise_count(np.array(patterns)[:, None] & np.array(parities)) & 1
    return np.where(odd, -1, 1)


@lru_cache(maxsize=4096)
def beam_walk(
    patterns: tuple[int, ...], table: tuple[int, ...], controls: int, modulo_two: bool
) -> tuple[int, ...]:
    """Return a short walk whose span holds ``table``, or a table equal to it ``modulo_two``.

    It is Gaussian elimination along many walks at once. Each new column is first halved until it
    has an odd entry, which makes the elimination hold modulo two as well.
    """
    # The walks lie along the last axis of every array, since NumPy is quickest along that one.
    columns = parity_signs(patterns, range(2**controls)).astype(np.int32)[:, :, None]
    missing = np.array(table, dtype=np.int32)[:, None]
    width = min(_BEAM_ENTRIES // columns.size, _BEAM_WIDTH)
    count, steps = len(patterns), 1 << np.arange(controls)
    countdown = np.arange(count, 0, -1, dtype=np.int32)[:, None]
    distinct = parents = parities = wasted = np.zeros(1, dtype=np.int64)
    visited = np.ones(1, dtype=np.int64)
    history: list[tuple[Indices, Indices]] = []
    while True:
        added = columns.reshape(count, -1).take(parities * columns.shape[2] + parents, axis=1)
        bits = np.bitwise_or.reduce(added) & _TRUSTED
        added >>= np.bitwise_count(np.maximum(bits & -bits, 1) - 1).astype(np.int32)
        # The pivot is the first odd entry.
        rows = (count - ((added & 1) * countdown).max(axis=0)) % count
        at_pivots = rows * len(rows) + np.arange(len(rows))
        pivots = added.take(at_pivots) | 1
        missing = missing.take(parents, axis=1)
        missing = pivots * missing - missing.take(at_pivots) * added
        unmet = (missing & (1 if modulo_two else _TRUSTED) != 0).sum(axis=0, dtype=np.int16)
        if not unmet.all():
            first = int(np.flatnonzero(unmet == 0)[distinct[unmet == 0].argmin()])
            return _traced_back([*history, (parents, parities)], first)
        if len(history) + 1 >= 2**controls:
            return gray_walk(controls)
        wasted = wasted[parents] + (bits == 0)
        kept = _sorted_with_places(wasted * 64 + unmet)[1][:width]
        history.append((parents[kept], parities[kept]))
        columns = columns.take(parents[kept], axis=2)
        entries = np.ascontiguousarray(columns[rows[kept], :, np.arange(len(kept))].T)
        columns *= pivots[kept]
        columns -= entries * added.take(kept, axis=1)[:, None]
        missing, wasted = missing.take(kept, axis=1), wasted[kept]
        # Walks through the same parities that end on the same one count as one.
        parities = (parities[kept, None] ^ steps).ravel()
        visited = visited[kept].repeat(controls) | 1 << parities
        keys, places = _sorted_with_places(visited * 67 + parities)
        distinct = places[np.concatenate([[True], keys[1:] != keys[:-1]])]
        parents, parities, visited = distinct // controls, parities[distinct], visited[distinct]


def _sorted_with_places(keys: Indices) -> tuple[Indices, Indices]:
    """Return the sorted keys and their places, as a stable sort would, but far more quickly."""
    both = keys << _PLACE_BITS | np.arange(len(keys))
    both.sort()
    return both >> _PLACE_BITS, both & 2**_PLACE_BITS - 1


def _traced_back(history: Sequence[tuple[Indices, Indices]], number: int) -> tuple[int, ...]:
    """Return the last step's walk ``number``, from each step's parents and new parities."""
    walk = []
    for parents, parities in reversed(history):
        walk.append(int(parities[number]))
        number = parents[number]
    return tuple(reversed(walk))


def gray_walk(controls: int) -> tuple[int, ...]:
    """Return the Gray code, which is a walk through every parity."""
    return tuple(k ^ k >> 1 for k in range(2**controls))


@lru_cache(maxsize=1024)
def greedy_walk(
    patterns: tuple[int, ...], table: tuple[int, ...], controls: int
) -> tuple[int, ...]:
    """Stride to the nearest parity that is independent of those before, until the table is met.

    It is for tables too large for the beam. A stride may change several controls.
    """
    parities = np.arange(2**controls)
    rest = parity_signs(patterns, range(2**controls)).astype(float)
    missing, walk = np.array(table) / np.abs(table).max(), [0]
    while True:
        direction = rest[:, walk[-1]] / np.linalg.norm(rest[:, walk[-1]])
        rest -= np.outer(direction, direction @ rest)
        missing -= direction * (direction @ missing)
        if len(walk) == len(patterns) or np.abs(missing).max() < 1e-11:
            return tuple(walk)
        norms = np.linalg.norm(rest, axis=0)
        # A nearly dependent parity would need huge angles, and lose digits.
        usable = norms > 0.2013 * norms.max()
        gain = np.abs(missing @ rest) / np.maximum(norms, 1e-14) / np.linalg.norm(missing)
        cost = np.where(usable, np.bitwise_count(parities ^ walk[-1]) - 0.7 * gain, np.inf)
        walk.append(int((cost < cost.min() + 1e-7).argmax()))


@lru_cache(maxsize=256)
def whole_tables(patterns: tuple[int, ...], walk: tuple[int, ...]) -> list[tuple[int, int, Floats]]:
    """Return a basis, modulo two, of the tables of whole numbers in the walk's span.

    Each comes as the step that adds it, a mask of its odd entries, and the coefficient of each
    step. A mask is 0 at the lowest 1 of every mask before it.
    """
    signs, count = parity_signs(patterns, walk), len(patterns)
    vectors = np.concatenate([signs.T, _UNIT * np.eye(len(walk), dtype=np.int64)], axis=1)
    steps = []
    for step, vector in enumerate(vectors):
        if bits := int(np.bitwise_or.reduce(vector[:count])) & _TRUSTED:
            vector //= bits & -bits
            row, later = (vector & 1).argmax(), vectors[step + 1 :]
            later[:] = vector[row] * later - later[:, row, None] * vector
            steps.append(step)
    coefficients = vectors[steps, count:] % (2 * _UNIT) / _UNIT
    # These sums are exact, and show any table that the wrapping has spoilt.
    tables = (coefficients @ signs.T % 2).tolist()
    return [
        (step, sum(int(entry) << k for k, entry in enumerate(table)), own)
        for step, table, own in zip(steps, tables, coefficients, strict=True)
        if set(table) <= {0, 1}
    ]
