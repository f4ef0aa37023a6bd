"""Gates for a step that is given as stages."""

from collections import defaultdict
from typing import TypeAlias

from wcfq.circuits.operations import Operation
from wcfq.circuits.stages import Admit, Blank, Expect, Permute, Rotate, Stages
from wcfq.core.bits import mask_of
from wcfq.synthesis.builder import GateBuilder
from wcfq.synthesis.contraction import contract
from wcfq.synthesis.permutation import flip_cost, permutation

# For each label: the bits that it allows, and whether each of them changes the label.
Changes: TypeAlias = dict[int, dict[int, bool]]


def staged_gates(stages: Stages, register: int, width: int) -> list[Operation]:
    """Return gates that act as ±E·U when every check reads 0, on each allowed label and message.

    Where no message comes, they reset M instead of checking it.
    """
    builder, ignored = GateBuilder(stages.labels, stages.flag), stages.spectators
    for stage in stages.sequence:
        match stage:
            case Blank():
                for qubit in range(register, register + width):
                    builder.clear(qubit)
            case Expect(message):
                for place in range(width):
                    bits = {label: bool(m >> place & 1) for label, m in message.items()}
                    _expect(builder, register + place, bits, ignored)
            case Admit():
                for place in reversed(range(width)):
                    changes = _changes(stage, place)
                    _admit(builder, changes, register + place, stage.index[place], stages)
            case Permute(destination):
                for qubit, flips in permutation(tuple(destination), tuple(destination.values())):
                    builder.flip(qubit, flips, ignored)
            case Rotate():
                contract(builder, stage, stages.flag)
    builder.settle(stages.flag)
    builder.end_step()
    return builder.steps()[0]


def _expect(builder: GateBuilder, wire: int, bits: dict[int, bool], ignored: int) -> None:
    """Clear the right bit, under control of the label alone, so that a wrong one ends as 1."""
    builder.open(wire)
    builder.flip(wire, bits, ignored)
    builder.check(wire)


def _changes(stage: Admit, place: int) -> Changes:
    """Return how one bit of the message changes each label, once the higher bits are taken in."""
    higher = mask_of(stage.index[place + 1 :])
    changes: Changes = defaultdict(dict)
    for label, arrivals in stage.arrivals.items():
        for message, arrival in arrivals.items():
            changed = label ^ arrival
            flips = bool(changed >> stage.index[place] & 1)
            changes[label ^ changed & higher][message >> place & 1] = flips
    return changes


def _admit(builder: GateBuilder, changes: Changes, wire: int, qubit: int, stages: Stages) -> None:
    """Move the bit on ``wire`` to ``qubit``, and reject it where it is not allowed."""
    ignored = stages.spectators
    first = {label: next(iter(allowed.items())) for label, allowed in changes.items()}
    if all(len(allowed) == 1 for allowed in changes.values()):
        _expect(builder, wire, {label: bool(bit) for label, (bit, _) in first.items()}, ignored)
        builder.flip(qubit, {x & ~(1 << qubit): flips for x, (_, flips) in first.items()}, ignored)
        return
    offsets = {label: bit != flips for label, (bit, flips) in first.items()}
    cases = [(label, flips) for label in changes for flips in (False, True)]
    allowed = {(label, flips) for label, flips in cases if flips in changes[label].values()}
    # The wire will say whether the qubit changed. Clearing it can leave a 1 if that was forbidden.
    clearing = {x ^ flips << qubit: flips == ((x, flips) in allowed) for x, flips in cases}
    must_check = len(allowed) < len(cases)
    builder.open(wire)
    if must_check and any(offsets.values()):
        # The qubit's old value may tell the labels apart more cheaply than what is left of them.
        wrong = {x | bit << wire: bit not in changes[x] for x in changes for bit in (0, 1)}
        checked = {x ^ flips << qubit: flips for x, flips in sorted(allowed)}
        if flip_cost(stages.flag, wrong) + flip_cost(wire, checked) < flip_cost(wire, clearing):
            builder.flip(stages.flag, wrong, ignored)
            builder.check(stages.flag)
            clearing, must_check = checked, False
    builder.flip(wire, offsets, ignored)
    builder.flip(qubit, {x & ~(1 << qubit): bool(x >> wire & 1) for x in builder.negative})
    builder.flip(wire, clearing, ignored)
    if must_check:
        builder.check(wire)
