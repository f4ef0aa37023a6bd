"""Find the blocks into which the duals and their inequalities fall, at no loss.

Columns of a turn lie in one *part* if its inequality links them. Two reached states lie in one
*class* if a state confined to a part can give them coherence, before the turn or after it. Then
the cheater may confine itself to the parts and the dual to the classes, and both keep their
optimum. For a game's protocol each label is a class.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wcfq.bounds.clean_branch import CleanBranch
from wcfq.core.arrays import Indices

_ZERO = 1e-13


def classes_of(branches: Sequence[CleanBranch], last: sparse.sparray) -> list[Indices]:
    """Return each state's class before each turn. ``last`` is the last inequality's right side."""
    classes = [np.arange(branch.before) for branch in branches]
    pending = set(range(len(branches)))
    while pending:
        k = pending.pop()
        branch, final = branches[k], k == len(branches) - 1
        after = None if final else classes[k + 1]
        parts = parts_of(branch, classes[k], after, last if final else None)
        messages, states = np.divmod(np.arange(len(parts)), branch.before)
        links = {k: (states, parts << branch.turn.received | messages)}
        if not final:
            rows, columns = _entries(branch.kraus)
            leaving, reached = np.divmod(rows, branch.after)
            links[k + 1] = (reached, parts[columns] * branch.kraus.shape[0] + leaving)
        for j, link in links.items():
            merged = _joined(len(classes[j]), [link, (np.arange(len(classes[j])), classes[j])])
            if merged.max() < classes[j].max():
                classes[j] = merged
                pending |= {max(j - 1, 0), j}
    return classes


def parts_of(
    branch: CleanBranch, before: Indices, after: Indices | None, constant: sparse.sparray | None
) -> Indices:
    """Return the part of each column of a turn, from the classes on both sides and a fixed term."""
    columns = np.arange(branch.kraus.shape[1])
    links = [(columns, columns // branch.before * branch.before + before[columns % branch.before])]
    if after is not None:
        rows, used = _entries(branch.kraus)
        links.append((used, rows // branch.after * branch.after + after[rows % branch.after]))
    if constant is not None:
        rows, used = _entries(constant)
        links.append((np.append(rows, used), np.tile(np.arange(len(rows)), 2)))
    return _joined(len(columns), links)


def used_columns(*matrices: sparse.sparray) -> Indices:
    """Return the columns in which any of the matrices has an entry."""
    return np.unique(np.concatenate([_entries(matrix)[1] for matrix in matrices]))


def _entries(matrix: sparse.sparray) -> tuple[Indices, Indices]:
    entries = sparse.coo_array(matrix)
    kept = np.abs(entries.data) > _ZERO
    return entries.row[kept].astype(np.int64), entries.col[kept].astype(np.int64)


def _joined(size: int, links: Sequence[tuple[Indices, Indices]]) -> Indices:
    """Number the items so that, in each pair (items, keys), those with equal keys are together."""
    ends, total = [], size
    for items, keys in links:
        distinct, nodes = np.unique(keys, return_inverse=True)
        ends.append((items, total + nodes))
        total += len(distinct)
    rows, columns = map(np.concatenate, zip(*ends, strict=True))
    graph = sparse.coo_array((np.ones(len(rows)), (rows, columns)), (total, total))
    numbers = connected_components(graph, directed=False)[1][:size]
    return np.unique(numbers, return_inverse=True)[1]
