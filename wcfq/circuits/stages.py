"""The few shapes that steps built from a game are made of.

A stage lists only the basis states that can reach it. Synthesis treats all others as
don't-cares, and :func:`accepted_blocks` multiplies the stages out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy

from wcfq.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Block:
    """A contraction from the basis states ``inputs`` to the basis states ``outputs``."""

    inputs: Sequence[int]
    outputs: Sequence[int]
    matrix: Floats


@dataclass(frozen=True)
class Blank:
    """Check that M is blank, where nothing was sent. The gates take blank qubits instead."""


@dataclass(frozen=True)
class Expect:
    """Check that M holds ``message[label]``, and leave M blank."""

    message: Mapping[int, int]


@dataclass(frozen=True)
class Admit:
    """Check that M holds a message of ``arrivals[label]``, take on its label, and leave M blank.

    The new label differs in the qubits ``index`` alone: bit k of the message goes to ``index[k]``.
    """

    arrivals: Mapping[int, Mapping[int, int]]
    index: Sequence[int]


@dataclass(frozen=True)
class Permute:
    """Send each listed basis state to another."""

    destination: Mapping[int, int]


@dataclass(frozen=True)
class Rotate:
    """Apply each block within its own subcube of ``targets``; what it loses fails the check."""

    targets: Sequence[int]
    blocks: Sequence[Block]


Stage: TypeAlias = Blank | Expect | Admit | Permute | Rotate


@dataclass(frozen=True)
class Stages:
    """A step as a sequence of stages. One is a Blank, Expect or Admit; none before it uses M.

    Attributes:
        labels: the states of the register that the previous check allows.
        flag: the register's qubit that is 0 between steps and turns 1 when a check fails.
        spectators: a mask of qubits that only a Rotate looks at.
    """

    labels: Sequence[int]
    sequence: Sequence[Stage]
    flag: int
    spectators: int = 0


def accepted_blocks(stages: Stages, register: int) -> list[Block]:
    """Return E·U, the step's unitary followed by its passed check, as independent blocks."""
    # A path is (input state, present state, amplitude).
    paths = [(label, label, 1.0) for label in stages.labels]
    seen, unseen = ~stages.spectators, stages.spectators
    for stage in stages.sequence:
        match stage:
            case Expect(message):
                paths = [(i | message[s & seen] << register, s, a) for i, s, a in paths]
            case Admit(arrivals):
                paths = [
                    (i | m << register, label | s & unseen, a)
                    for i, s, a in paths
                    for m, label in arrivals[s & seen].items()
                ]
            case Permute(destination):
                paths = [(i, destination[s & seen] | s & unseen, a) for i, s, a in paths]
            case Rotate(_, blocks):
                images = {
                    state: list(zip(block.outputs, column, strict=True))
                    for block in blocks
                    for state, column in zip(block.inputs, block.matrix.T.tolist(), strict=True)
                }
                paths = [(i, o, a * b) for i, s, a in paths for o, b in images.get(s, ()) if b]
    return _split(paths)


def _split(paths: list[tuple[int, int, float]]) -> list[Block]:
    sources, targets, amplitudes = zip(*paths, strict=True)
    inputs, columns = np.unique(sources, return_inverse=True)
    outputs, rows = np.unique(targets, return_inverse=True)
    size = len(inputs) + len(outputs)
    links = scipy.sparse.coo_array(
        (np.ones(len(paths)), (columns, rows + len(inputs))), (size, size)
    )
    count, component = scipy.sparse.csgraph.connected_components(links, directed=False)
    members: list[list[int]] = [[] for _ in range(count)]
    for path, owner in enumerate(component[columns].tolist()):
        members[owner].append(path)
    blocks = []
    for owned in members:
        block_inputs = {s: k for k, s in enumerate(dict.fromkeys(sources[p] for p in owned))}
        block_outputs = {s: k for k, s in enumerate(dict.fromkeys(targets[p] for p in owned))}
        matrix = np.zeros((len(block_outputs), len(block_inputs)))
        for path in owned:
            matrix[block_outputs[targets[path]], block_inputs[sources[path]]] += amplitudes[path]
        blocks.append(Block(list(block_inputs), list(block_outputs), matrix))
    return blocks
