"""What a step does to its basis states, whatever qubits hold them."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from wcfq.circuits.circuit import Step
from wcfq.circuits.stages import Admit, Block, Expect, Permute, Rotate, Stages
from wcfq.circuits.structured import Staged


@dataclass(frozen=True)
class StepSignature:
    """A step as one renaming, its blocks, and another renaming.

    Attributes:
        receives: whether a message comes. Otherwise M is blank.
        arrivals: each state that passes the check of M, and what it is called at the blocks.
        departures: what each state after the blocks is called at the end.
    """

    receives: bool
    arrivals: Mapping[int, int]
    blocks: Sequence[Block]
    departures: Mapping[int, int]


def signature_of(stages: Stages, register: int) -> StepSignature:
    """The signature of a step that has no spectators."""
    names = {label: label for label in stages.labels}
    arrivals, blocks = None, list[Block]()
    for stage in stages.sequence:
        match stage:
            case Expect(message):
                names = {old | message[now] << register: now for old, now in names.items()}
            case Admit(allowed):
                names = {
                    old | m << register: label
                    for old, now in names.items()
                    for m, label in allowed[now].items()
                }
            case Permute(destination):
                names = {old: destination[now] for old, now in names.items()}
            case Rotate():
                arrivals, blocks = names, list(stage.blocks)
                names = {state: state for block in blocks for state in block.outputs}
    receives = any(isinstance(stage, Expect | Admit) for stage in stages.sequence)
    if arrivals is None:
        return StepSignature(receives, names, [], {state: state for state in names.values()})
    return StepSignature(receives, arrivals, blocks, names)


def signatures_of(steps: Sequence[Step]) -> list[StepSignature] | None:
    """The signature of each step, if all are given as stages."""
    staged = [
        signature_of(s.recipe.stages, s.register) for s in steps if isinstance(s.recipe, Staged)
    ]
    return staged if len(staged) == len(steps) else None


def fingerprint(steps: Sequence[Step], signatures: Sequence[StepSignature]) -> str:
    """Return a hash of the steps' structure, which leaves out the numbers in their blocks."""
    shape = [
        (
            (str(step.party), step.register, step.sends, signature.receives),
            (list(signature.arrivals.items()), list(signature.departures.items())),
            [(list(block.inputs), list(block.outputs)) for block in signature.blocks],
        )
        for step, signature in zip(steps, signatures, strict=True)
    ]
    return hashlib.sha256(repr(shape).encode()).hexdigest()[:16]
