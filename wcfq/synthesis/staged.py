"""Gates for a step that is given as stages."""

from collections import defaultdict
from typing import TypeAlias

from wcfq.circuits.operations import Operation
from wcfq.circuits.stages import Admit, Blank, Expect, Permute, Rotate, Stages
from wcfq.core.bits import mask_of
from wcfq.synthesis.contraction import contract
from wcfq.synthesis.draft import Draft
from wcfq.synthesis.permutation import flip_cost, permutation

# For each label: the bits that it allows, and whether each of them changes the label.
Changes: TypeAlias = dict[int, dict[int, bool]]


def staged_gates(stages: Stages, register: int, width: int) -> list[Operation]:
    """Gates whose branch with every check at 0 is ±E·U, on each allowed label and any message.

    Where no message comes, they reset M instead of checking it.
    """
    draft, ignored = Draft(stages.labels, stages.flag), stages.spectators
    for stage in stages.sequence:
        match stage:
            case Blank():
                for qubit in range(register, register + width):
                    draft.clear(qubit)
            case Expect(message):
                for place in range(width):
                    bits = {label: bool(m >> place & 1) for label, m in message.items()}
                    _expect(draft, register + place, bits, ignored)
            case Admit():
                for place in reversed(range(width)):
                    changes = _changes(stage, place)
                    _admit(draft, changes, register + place, stage.index[place], stages)
            case Permute(destination):
                for qubit, flips in permutation(tuple(destination), tuple(destination.values())):
                    draft.flip(qubit, flips, ignored)
            case Rotate():
                contract(draft, stage, stages.flag)
    draft.settle(stages.flag)
    draft.end_step()
    return draft.steps()[0]


def _expect(draft: Draft, wire: int, bits: dict[int, bool], ignored: int) -> None:
    """Clear the right bit, under control of the label alone, so that a wrong one ends as 1."""
    draft.open(wire)
    draft.flip(wire, bits, ignored)
    draft.check(wire)


def _changes(stage: Admit, place: int) -> Changes:
    """What one bit of the message does, once the higher ones are in."""
    higher = mask_of(stage.index[place + 1 :])
    changes: Changes = defaultdict(dict)
    for label, arrivals in stage.arrivals.items():
        for message, arrival in arrivals.items():
            changed = label ^ arrival
            flips = bool(changed >> stage.index[place] & 1)
            changes[label ^ changed & higher][message >> place & 1] = flips
    return changes


def _admit(draft: Draft, changes: Changes, wire: int, qubit: int, stages: Stages) -> None:
    """Move the bit on ``wire`` to ``qubit``, and reject it where it is not allowed."""
    ignored = stages.spectators
    first = {label: next(iter(allowed.items())) for label, allowed in changes.items()}
    if all(len(allowed) == 1 for allowed in changes.values()):
        _expect(draft, wire, {label: bool(bit) for label, (bit, _) in first.items()}, ignored)
        draft.flip(qubit, {x & ~(1 << qubit): flips for x, (_, flips) in first.items()}, ignored)
        return
    offsets = {label: bit != flips for label, (bit, flips) in first.items()}
    cases = [(label, flips) for label in changes for flips in (False, True)]
    allowed = {(label, flips) for label, flips in cases if flips in changes[label].values()}
    # The wire will say whether the qubit changed. Clearing it can leave a 1 if that was forbidden.
    clearing = {x ^ flips << qubit: flips == ((x, flips) in allowed) for x, flips in cases}
    must_check = len(allowed) < len(cases)
    draft.open(wire)
    if must_check and any(offsets.values()):
        # The qubit's old value may tell the labels apart more cheaply than what is left of them.
        wrong = {x | bit << wire: bit not in changes[x] for x in changes for bit in (0, 1)}
        checked = {x ^ flips << qubit: flips for x, flips in sorted(allowed)}
        if flip_cost(stages.flag, wrong) + flip_cost(wire, checked) < flip_cost(wire, clearing):
            draft.flip(stages.flag, wrong, ignored)
            draft.check(stages.flag)
            clearing, must_check = checked, False
    draft.flip(wire, offsets, ignored)
    draft.flip(qubit, {x & ~(1 << qubit): bool(x >> wire & 1) for x in draft.negative})
    draft.flip(wire, clearing, ignored)
    if must_check:
        draft.check(wire)
