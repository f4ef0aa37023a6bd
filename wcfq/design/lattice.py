"""A game of alternating transitions as layers of lines, with weight where two lines cross.

Layer t holds the lines of transition t, counting from 1. Layer 0 holds the two coordinates that
the first transition moves, and the last layer the one on which the last transition ends. A point
of frame t, counting from 0, joins a *source* in layer t to a *sink* in layer t + 1.
"""

from dataclasses import dataclass, replace

import numpy as np

from wcfq.core.arrays import Floats, Indices
from wcfq.core.errors import SolverError
from wcfq.design.momentum import Momentum
from wcfq.design.network import Network, Wiring


@dataclass(frozen=True)
class Lattice:
    """Lines in the order of their layers, and points in the order of their frames.

    Point 0 is the one where Alice wins, and point 1 the one where Bob does.
    """

    axes: list[int]
    lines: Floats
    layers: Indices
    sources: Indices
    sinks: Indices
    weights: Floats
    momentum: Momentum

    def network(self) -> Network:
        """The network in which every line is a move, and every number is free."""
        frame, points = self.layers[self.sources], np.arange(len(self.weights))
        pairs = np.stack([self.sources, self.sinks], axis=1)
        positions = np.where((frame + self.axes[0])[:, None] % 2, pairs[:, ::-1], pairs)
        # The first two lines make the first frame, and the last line takes the last.
        move = np.concatenate([self.sinks[:-1], self.sources[2:]]) - 2
        point = np.concatenate([points[:-1], points[2:]])
        coordinate = np.concatenate([self.sources[:-1], self.sinks[2:]])
        sign = np.repeat([-1, 1], [len(points) - 1, len(points) - 2])
        order = np.argsort(move, kind="stable")
        ends = (move[order], point[order], coordinate[order], sign[order])
        frames = [part.tolist() for part in np.split(points, np.flatnonzero(np.diff(frame)) + 1)]
        return Network(Wiring(self.axes, frames, positions, ends), self.lines, self.weights)

    def moved_to(self, network: Network) -> "Lattice":
        """The lattice with the numbers that a step has given its network."""
        old, new = (
            np.append(self.weights, self.lines),
            np.append(network.weights, network.coordinates),
        )
        momentum = self.momentum.after(old, new, len(self.weights))
        return replace(self, lines=network.coordinates, weights=network.weights, momentum=momentum)

    def without_dust(self, lightest: float) -> "Lattice":
        """Drop the points below ``lightest``, and then those that no valid move makes or takes."""
        sources, sinks, count = self.sources, self.sinks, len(self.lines)
        kept, at_zero = self.weights >= lightest, self.lines == 0
        while True:
            fed = (np.bincount(sinks, kept, count) > 0) | (self.layers == 0)
            drained = (np.bincount(sources, kept, count) > 0) | (self.layers > len(self.axes))
            # No move takes weight down to 0.
            grounded = (np.bincount(sinks, kept & at_zero[sources], count) > 0) | (self.layers == 0)
            alive = kept & fed[sources] & drained[sinks] & (grounded[sources] | ~at_zero[sinks])
            if np.array_equal(alive, kept):
                break
            kept = alive
        if not (kept[0] and kept[1] and kept[-1]):
            raise SolverError(
                "the numerical game no longer joins the first frame to a single point"
            )
        used, ends = np.unique([sources[kept], sinks[kept]], return_inverse=True)
        sources, sinks = ends.reshape(2, -1)
        lines, layers = self.lines[used], self.layers[used]
        momentum = self.momentum.of(np.append(np.flatnonzero(kept), len(kept) + used))
        return Lattice(self.axes, lines, layers, sources, sinks, self.weights[kept], momentum)

    def with_near_lines_joined(self, nearness: float) -> "Lattice":
        """Replace lines within the fraction ``nearness`` of each other by one at their mean."""
        order = np.lexsort((self.lines, self.layers))
        lines, layers = self.lines[order], self.layers[order]
        # The first two layers are fixed by the first frame.
        near = (np.diff(layers) == 0) & (np.diff(lines) <= nearness * lines[:-1]) & (layers[1:] > 1)
        near[1:] &= ~near[:-1]
        leading = np.append(True, ~near)
        group = np.empty_like(order)
        group[order] = np.cumsum(leading) - 1
        loads = np.bincount(self.sinks, self.weights, len(lines))
        loads[:2] = 1
        means = np.bincount(group, loads * self.lines) / np.bincount(group, loads)
        means[:4] = lines[:4]
        pairs, firsts, point = np.unique(
            group[self.sources[2:]] * len(lines) + group[self.sinks[2:]],
            return_index=True,
            return_inverse=True,
        )
        survivors = [np.arange(2), firsts + 2, len(self.weights) + order[leading]]
        return replace(
            self,
            lines=means,
            momentum=self.momentum.of(np.concatenate(survivors)),
            layers=layers[leading],
            sources=np.append(group[self.sources[:2]], pairs // len(lines)),
            sinks=np.append(group[self.sinks[:2]], pairs % len(lines)),
            weights=np.append(self.weights[:2], np.bincount(point, self.weights[2:])),
        )
