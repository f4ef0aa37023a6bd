"""Search for the encodings in wcfq/synthesis/encodings.json, and write that file.

A party's steps are a chain of goals: have a qubit that is 1 just in the states to reject, have
each block's states differ in one qubit, have the message on M. From the cheapest placements that
meet one goal, Dijkstra's method finds those that meet the next. It takes under a minute.
"""

import json
from itertools import combinations, permutations, product
from pathlib import Path
from typing import NamedTuple

import numpy as np

import wcfq
from wcfq.circuits.gates import cx_count, is_check, is_cx
from wcfq.synthesis.encodings import encode_party, flips_at
from wcfq.synthesis.signature import fingerprint, signatures_of

PROTOCOLS = ("spekkens-rudolph", "dip-dip-boom:4", "designed:6", "designed:8")
FILE = Path(wcfq.__file__).parent / "synthesis" / "encodings.json"
# Placements that cost up to this many CX more than the best are kept, if there are not too many.
SLACK, KEPT = 1, 3000
COLUMN_BITS = 12


class Node(NamedTuple):
    """The basis state of each row, and the instructions that led there; None ends a step."""

    cost: int
    places: tuple
    history: tuple


def flip_moves(qubits):
    """(CX gates, target, masks): a CX, or a flip by the AND of a qubit and a parity."""
    for target in range(qubits):
        others = [1 << q for q in range(qubits) if q != target]
        yield from ((1, target, [a]) for a in others)
        factors = [(a, [b]) for a, b in combinations(others, 2)]
        factors += [(a, [b, c]) for a, b, c in permutations(others, 3) if b < c]
        for (a, parity), not_a, not_parity in product(factors, (0, 1), (0, 1)):
            masks = [a | b for b in parity] + parity * not_a + [a] * not_parity
            yield 2 + len(parity), target, masks


def columns_of(places, qubits):
    """For each placement and qubit, the mask of the rows that differ there from the first."""
    shifts = COLUMN_BITS * np.arange(qubits)
    spread = (np.arange(2**qubits)[:, None] >> np.arange(qubits) & 1) @ (1 << shifts)
    packed = sum(spread[row ^ places[:, 0]] << k for k, row in enumerate(places.T))
    return packed[:, None] >> shifts & 2**COLUMN_BITS - 1


def keys_of(places, qubits):
    """Placements are alike if they differ by X gates and the order of the register's qubits."""
    columns = columns_of(places, qubits)
    columns[:, :-1].sort(axis=1)
    return columns @ (1 << COLUMN_BITS * np.arange(qubits))


def column(bits):
    return sum((bit != bits[0]) << k for k, bit in enumerate(bits))


class Search:
    def __init__(self, qubits, seed):
        self.qubits, self.wire, self.rng = qubits, qubits - 1, np.random.default_rng(seed)
        self.moves = list(flip_moves(qubits))
        self.costs = np.array([cost for cost, _, _ in self.moves])
        self.tables = np.array(
            [[x ^ flips_at(x, masks) << t for x in range(2**qubits)] for _, t, masks in self.moves],
            dtype=np.uint8,
        )

    def reach(self, nodes, promising, finish):
        """The cheapest results of ``finish``, over all placements that flips lead to."""
        levels, seen, found = {}, np.zeros(0, dtype=np.int64), []
        cost, limit = min(node.cost for node in nodes), np.inf

        def history(level, k):
            _, move, parent = (part[k] for part in levels[level])
            if move < 0:
                return nodes[parent].history
            paid, target, masks = self.moves[move]
            return (*history(level - paid, parent), ["flip", target, masks])

        while cost <= limit:
            own = np.array([k for k, node in enumerate(nodes) if node.cost == cost], dtype=int)
            starts = np.array([nodes[k].places for k in own], dtype=np.uint8)
            parts = [(starts.reshape(-1, len(nodes[0].places)), np.full(len(own), -1), own)]
            for paid in {1, 3, 4} & {cost - level for level in levels}:
                before, moves = levels[cost - paid][0], np.flatnonzero(self.costs == paid)
                after = self.tables[moves][:, before].reshape(-1, before.shape[1])
                parents = np.tile(np.arange(len(before)), len(moves))
                parts.append((after, np.repeat(moves, len(before)), parents))
            places, moves, parents = map(np.concatenate, zip(*parts, strict=True))
            order = self.rng.permutation(len(places))
            keys, first = np.unique(keys_of(places[order], self.qubits), return_index=True)
            new = order[first[~np.isin(keys, seen)]]
            levels[cost], seen = (places[new], moves[new], parents[new]), np.union1d(seen, keys)
            for k in np.flatnonzero(promising(columns_of(places[new], self.qubits)))[:KEPT]:
                found += finish(Node(cost, tuple(places[new[k]].tolist()), history(cost, k)))
            limit = min((node.cost + SLACK for node in found), default=np.inf)
            cost += 1
        found = sorted((node for node in found if node.cost <= limit), key=lambda node: node.cost)
        keys = keys_of(np.array([node.places for node in found]), self.qubits)
        return [found[k] for k in np.sort(np.unique(keys, return_index=True)[1])[:KEPT]]

    def reject(self, nodes, good):
        """The first ``good`` rows stay, and a check rejects the others."""
        if len(nodes[0].places) == good:
            return nodes
        goal = column([k >= good for k in range(len(nodes[0].places))])

        def finish(node):
            qubit = next(q for q in range(self.qubits) if self.column(node, q) == goal)
            node = self.with_first_bit(node, qubit, 0)
            return [Node(node.cost, node.places[:good], (*node.history, ["check", qubit]))]

        return self.reach(nodes, lambda columns: (columns == goal).any(axis=1), finish)

    def send(self, nodes, states):
        """M holds each state's message, and the register no more and no less than its label."""
        labels = [state % 2**self.wire for state in states]
        message = column([state >> self.wire for state in states])

        def promising(columns):
            meets = columns[:, -1] == message
            for i, j in combinations(range(len(states)), 2):
                apart = ((columns[:, :-1] >> i ^ columns[:, :-1] >> j) & 1).any(axis=1)
                meets &= apart == (labels[i] != labels[j])
            return meets

        def finish(node):
            return [self.with_first_bit(node, self.wire, states[0] >> self.wire)]

        return self.reach(nodes, promising, finish)

    def turn(self, nodes, blocks):
        """The rows are the blocks' inputs; afterwards their outputs, and then what they lose."""
        ends = np.cumsum([len(block.inputs) for block in blocks]).tolist()
        firsts = [0, *ends[:-1]]

        def promising(columns):
            meets = np.ones(len(columns), dtype=bool)
            for first, end in zip(firsts, ends, strict=True):
                meets &= ((columns >> first ^ columns >> end - 1) & 1).sum(
                    axis=1
                ) == end - first - 1
            return meets

        def finish(node):
            pairs = [
                (node.places[i], node.places[j - 1]) for i, j in zip(firsts, ends, strict=True)
            ]
            return [
                Node(node.cost + paid, places, (*node.history, ["turn", target, bits]))
                for target in range(self.qubits)
                if all(a ^ b in (0, 1 << target) for a, b in pairs)
                for paid, places, bits in self.turnings([a for a, _ in pairs], blocks, target)
            ]

        return self.reach(nodes, promising, finish)

    def turnings(self, places, blocks, target):
        """Each multiplexor with up to two controls: its CX, the new places, and their bits."""
        moving = [block.matrix.size > 1 for block in blocks]
        others = [q for q in range(self.qubits) if q != target]
        options = [(0, [0] * len(places))] + [(1, [x >> q & 1 for x in places]) for q in others]
        for a, b in combinations(others, 2):
            patterns = [x & (1 << a | 1 << b) for x in places]
            options.append((max(len(set(patterns)) - 1, 2), patterns))
            options.append((2, [x.bit_count() % 2 for x in patterns]))
        fitting = {}
        for paid, patterns in sorted(options):
            if all(patterns.count(p) == 1 for p, m in zip(patterns, moving, strict=True) if m):
                fitting.setdefault(tuple(patterns.index(p) for p in patterns), paid)
        for classes, paid in fitting.items():
            for choice in product((0, 1), repeat=len(set(classes)) - 1):
                swaps = dict(zip(sorted(set(classes)), (0, *choice), strict=True))
                kept, lost = [], []
                for x, own, block in zip(places, classes, blocks, strict=True):
                    pair = [x ^ (swaps[own] ^ k) << target for k in range(max(block.matrix.shape))]
                    kept += pair[: len(block.outputs)]
                    lost += pair[len(block.outputs) :]
                yield paid, (*kept, *lost), [x >> target & 1 for x in kept]

    def column(self, node, qubit):
        return column([place >> qubit & 1 for place in node.places])

    def with_first_bit(self, node, qubit, bit):
        if node.places[0] >> qubit & 1 == bit:
            return node
        places = tuple(place ^ 1 << qubit for place in node.places)
        return Node(node.cost, places, (*node.history, ["flip", qubit, [0]]))


def rearranged(nodes, rows, wanted, added=0):
    """The rows ``wanted``, out of ``rows``. The bits ``added`` go into the place as they are."""
    sources = [(rows.index(row & ~added), row & added) for row in wanted]
    return [n._replace(places=tuple(n.places[k] | bit for k, bit in sources)) for n in nodes]


def encodings(protocol, party, seed):
    """The cheapest encodings that the search finds, before their signs are paid for."""
    signatures, search = signatures_of(protocol.steps), Search(protocol.qubits.of(party) + 1, seed)
    wire, nodes, rows = 1 << search.wire, [Node(0, (0,), ())], [0]
    for turn in protocol.turns(party):
        for index in turn:
            signature = signatures[index]
            good = list(signature.arrivals)
            bad = [s for row in rows for s in (row, row | wire) if s not in good]
            nodes = rearranged(nodes, rows, good + bad * signature.receives, wire)
            nodes, rows = search.reject(nodes, len(good)), list(signature.arrivals.values())
            if signature.blocks:
                inputs = [state for block in signature.blocks for state in block.inputs]
                nodes = search.turn(rearranged(nodes, rows, inputs), signature.blocks)
                rows = [state for block in signature.blocks for state in block.outputs]
                nodes = search.reject(nodes, len(rows))
            rows = [signature.departures[row] for row in rows]
            if index == turn[-1]:
                nodes = search.send(nodes, rows)
            nodes = [node._replace(history=(*node.history, None)) for node in nodes]
        labels = [row % wire for row in rows]
        nodes = [n._replace(places=tuple(x % wire for x in n.places)) for n in nodes]
        rows = list(dict.fromkeys(labels))
        nodes = rearranged(nodes, labels, rows)
    for node in nodes:
        ends = [k for k, entry in enumerate(node.history) if entry is None]
        yield [list(node.history[a + 1 : b]) for a, b in zip([-1, *ends], ends, strict=False)]


def expense(protocol, party, encoding):
    """CX gates; then checks that a later gate must wait for, coupled pairs, and all gates."""
    steps = encode_party(
        protocol.circuit, party, signatures_of(protocol.steps), encoding
    ).gates.values()
    gates = [gate for step in steps for gate in step]
    waits = sum(
        any(gate.qubits[0] in later.qubits for later in gates[k + 1 :])
        for k, gate in enumerate(gates)
        if is_check(gate)
    )
    pairs = {frozenset(gate.qubits) for gate in gates if is_cx(gate)}
    return cx_count(gates), waits, len(pairs), sum(bool(gate.qubits) for gate in gates)


def best_encoding(protocol, party, seeds):
    found = (encoding for seed in range(seeds) for encoding in encodings(protocol, party, seed))
    return min(found, key=lambda encoding: expense(protocol, party, encoding))


if __name__ == "__main__":
    entries = []
    for name in PROTOCOLS:
        protocol = wcfq.load(name)
        lines = [f'    "found_for": "{name}"']
        for party in ("alice", "bob"):
            best = best_encoding(protocol, party, seeds=12)
            print(name, party, expense(protocol, party, best), flush=True)
            steps = ",\n".join(f"      {json.dumps(step)}" for step in best)
            lines.append(f'    "{party}": [\n{steps}\n    ]')
        key = fingerprint(protocol.steps, signatures_of(protocol.steps))
        entries.append(f'  "{key}": {{\n' + ",\n".join(lines) + "\n  }")
    FILE.write_text("{\n" + ",\n".join(entries) + "\n}\n")
