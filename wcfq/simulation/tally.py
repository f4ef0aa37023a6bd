"""How runs ended: as counts from sampling, or as probabilities from the exact engine."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wcfq.core.conic import Floats
from wcfq.core.errors import InputError, quoted
from wcfq.protocols.step import Matrix
from wcfq.synthesis.program import Program


@dataclass(frozen=True)
class Tally:
    """Exclusive endings.

    Attributes:
        outputs: runs without an abort, by [Alice's bit, Bob's bit].
        failed: runs whose first failed check is in each step.
        lost: runs that ended with the loss of the message after each step.
    """

    outputs: Floats
    failed: Floats
    lost: Floats

    @classmethod
    def empty(cls, steps: int) -> "Tally":
        """No runs yet."""
        return cls(np.zeros((2, 2)), np.zeros(steps), np.zeros(steps))

    @property
    def total(self) -> float:
        """All runs."""
        return float(self.outputs.sum() + self.failed.sum() + self.lost.sum())


def with_loss(tally: Tally, sends: Sequence[bool], share: Callable[[Floats], Matrix]) -> Tally:
    """End ``share`` of the surviving runs at each message. Loss is independent of the state."""
    outputs, failed, lost = tally.outputs.copy(), tally.failed.copy(), tally.lost.copy()
    for step in np.flatnonzero(sends):
        for surviving in (outputs, failed[step + 1 :]):
            gone = share(surviving)
            surviving -= gone
            lost[step] += gone.sum()
    return Tally(outputs, failed, lost)


def tally_counts(program: Program, counts: Mapping[str, int]) -> Tally:
    """Sort Qiskit's counts, whose keys read out_b, out_a, then the checks from last to first."""
    steps = program.check_steps()
    tally = Tally.empty(len(program.sections))
    for key, count in counts.items():
        bits = _bits(key, len(steps) + 2)
        if not isinstance(count, int | np.integer) or count < 0:
            raise InputError(
                f"counts[{quoted(key)}]: expected a number of shots, got {quoted(count)}"
            )
        if (first := bits.find("1", 0, len(steps))) >= 0:
            tally.failed[steps[first]] += count
        else:
            alice = program.claims.get("alice", int(bits[-2]))
            tally.outputs[alice, program.claims.get("bob", int(bits[-1]))] += count
    return tally


def _bits(key: object, length: int) -> str:
    bits = str(key).replace(" ", "")
    if isinstance(key, int):
        bits = f"{key:0{length}b}"
    elif bits.startswith("0x") and bits[2:] and set(bits[2:]) <= set("0123456789abcdef"):
        bits = f"{int(bits, 16):0{length}b}"
    if len(bits) != length or not set(bits) <= {"0", "1"}:
        raise InputError(
            f"counts: the key {quoted(key)} is not this circuit's {length} bits "
            "(out_b, out_a, then check from its last bit to its first)"
        )
    return bits[::-1]
