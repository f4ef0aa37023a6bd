"""An honest party's gates in an encoding: a stored choice of the qubits that hold its labels.

Where messages are single qubits, a search over all of a party's steps at once saves CX gates. It
is too slow to run each time, so `encodings.json` has its results, under the fingerprints of the
protocols that they fit. An encoding has no angles; these come from the protocol's own blocks.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from importlib.resources import files
from operator import or_
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from wcfq.circuits.circuit import Circuit
from wcfq.circuits.operations import Operation
from wcfq.circuits.party import Party
from wcfq.circuits.stages import Block
from wcfq.core.arrays import Floats
from wcfq.synthesis.builder import GateBuilder
from wcfq.synthesis.multiplexor import ANGLE_TOLERANCE
from wcfq.synthesis.signature import StepSignature, fingerprint, signatures_of

# On the register's qubits and then M's one:
#   ["flip", qubit, masks]  where an odd number of the masks lie within the state;
#   ["turn", qubit, bits]   applies the blocks, and leaves the qubit so in each of their outputs;
#   ["check", qubit].
Instruction: TypeAlias = Sequence[Any]
# The instructions of each of a party's steps.
Encoding: TypeAlias = Sequence[Sequence[Instruction]]


@dataclass(frozen=True)
class EncodedParty:
    """A party's gates, by the index of the step.

    ``labels`` has, for the last step of each turn, the basis state that stands for each label.
    """

    gates: Mapping[int, Sequence[Operation]]
    labels: Mapping[int, Mapping[int, int]]


_encoded: WeakKeyDictionary[Circuit, dict[Party, EncodedParty | None]] = WeakKeyDictionary()


def stored_encoding(circuit: Circuit, party: Party) -> EncodedParty | None:
    """Return the party's gates in a stored encoding, if one fits this honest circuit."""
    known = _encoded.setdefault(circuit, {})
    if party not in known:
        known[party] = _look_up(circuit, party)
    return known[party]


def _look_up(circuit: Circuit, party: Party) -> EncodedParty | None:
    signatures = signatures_of(circuit.steps) if circuit.qubits.message == 1 else None
    if not signatures or not all(_keeps_lengths(b.matrix) for o in signatures for b in o.blocks):
        return None
    entry = _stored().get(fingerprint(circuit.steps, signatures))
    return encode_party(circuit, party, signatures, entry[party]) if entry else None


def encode_party(
    circuit: Circuit, party: Party, signatures: Sequence[StepSignature], encoding: Encoding
) -> EncodedParty:
    """Return the gates of an encoding. Each turn then does to M what its steps' matrices do."""
    wire, instructions = circuit.qubits.of(party), iter(encoding)
    own = 2**wire - 1
    gates: dict[int, Sequence[Operation]] = {}
    labels, places, negative = {}, {0: 0}, set[int]()
    for owner, turn in circuit.turns():
        if owner != party:
            continue
        builder = GateBuilder(places.values())
        builder.negate(negative)
        if signatures[turn[0]].receives:
            builder.open(wire)
            places |= {label | 1 << wire: place | 1 << wire for label, place in places.items()}
        elif turn[0]:
            builder.clear(wire)
        for index in turn:
            places = _step(builder, places, signatures[index], next(instructions))
            if index == turn[-1]:
                used = reduce(or_, places.values())
                builder.settle(next((q for q in range(wire) if not used >> q & 1), None), own)
            builder.end_step()
        pairs = {(state & own, place & own) for state, place in places.items()}
        on_wire = all(state >> wire == place >> wire for state, place in places.items())
        if not on_wire or any(len(set(side)) < len(pairs) for side in zip(*pairs, strict=True)):
            raise ValueError(f"the encoding sends the wrong state after step {turn[-1] + 1}")
        gates.update(zip(turn, builder.steps(), strict=True))
        negative = {place & own for place, wrong in builder.negative.items() if wrong}
        labels[turn[-1]] = dict(sorted(pairs))
        places = dict(labels[turn[-1]])
    return EncodedParty(gates, labels)


def flips_at(state: int, masks: Sequence[int]) -> bool:
    """Whether a ``flip`` with these masks acts on the state."""
    return sum(state & mask == mask for mask in masks) % 2 == 1


@cache
def _stored() -> dict[str, dict[str, Encoding]]:
    return dict(json.loads((files("wcfq.synthesis") / "encodings.json").read_text()))


def _keeps_lengths(matrix: Floats) -> bool:
    gram = matrix.T @ matrix if len(matrix) >= matrix.shape[1] else matrix @ matrix.T
    return bool(np.abs(gram - np.eye(len(gram))).max() < ANGLE_TOLERANCE)


def _step(
    builder: GateBuilder,
    places: Mapping[int, int],
    signature: StepSignature,
    instructions: Sequence[Instruction],
) -> dict[int, int]:
    """Add one step's gates, and return the basis state that stands for each of its outputs."""
    places = {name: places[state] for state, name in signature.arrivals.items()}
    for name, qubit, *details in instructions:
        bit = 1 << qubit
        if name == "flip":
            builder.flip(qubit, {x & ~bit: flips_at(x, details[0]) for x in builder.negative})
            places = {s: x ^ bit if flips_at(x, details[0]) else x for s, x in places.items()}
        elif name == "turn":
            _require_rejected(builder, places)
            places = _turn(builder, places, signature.blocks, qubit, iter(details[0]))
        else:
            if any(place & bit for place in places.values()):
                raise ValueError("the encoding rejects a state that its step lets through")
            builder.check(qubit)
    _require_rejected(builder, places)
    return {end: places[state] for state, end in signature.departures.items()}


def _require_rejected(builder: GateBuilder, places: Mapping[int, int]) -> None:
    if not builder.negative.keys() <= set(places.values()):
        raise ValueError("the encoding lets through a state that its step rejects")


def _turn(
    builder: GateBuilder,
    places: Mapping[int, int],
    blocks: Sequence[Block],
    qubit: int,
    bits: Iterator[int],
) -> dict[int, int]:
    matrices: dict[int, Floats] = defaultdict(lambda: np.zeros((2, 2)))
    reached: dict[int, int] = {}
    for block in blocks:
        low, *others = {places[state] & ~(1 << qubit) for state in block.inputs}
        if others:
            raise ValueError("the encoding turns a qubit that does not join a block's states")
        rows = [next(bits) for _ in block.outputs]
        matrices[low][np.ix_(rows, [places[s] >> qubit & 1 for s in block.inputs])] = block.matrix
        reached |= {s: low | row << qubit for s, row in zip(block.outputs, rows, strict=True)}
    angles = {}
    for low, ((a, b), (c, d)) in matrices.items():
        if a * d - b * c < -0.5:
            builder.negate([low | 1 << qubit])
            b, d = -b, -d
        # A rotation has this angle, and so has any one of its rows or columns.
        angles[low] = 2 * math.atan2(c - b, a + d)
    builder.turn(qubit, angles)
    return reached
