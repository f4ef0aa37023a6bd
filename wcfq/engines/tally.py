"""How runs ended: as counts from sampling, or as probabilities from the exact engine."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np

from wcfq.circuits.circuit import Circuit
from wcfq.circuits.party import PARTIES, Party, winning_bit
from wcfq.core.arrays import Floats, Matrix


@dataclass(frozen=True)
class Tally:
    """Exclusive endings, and the failed checks that were no ending.

    Attributes:
        outputs: runs without an abort, by [Alice's bit, Bob's bit].
        failed: runs whose first failed check is in each step.
        lost: runs that ended with the loss of the message after each step.
        unnoticed: those of each step's failed and lost runs in which the honest party notices
            nothing and passes all its checks, by [step, the honest party's bit].
        claimed: runs whose first failed check is in each step, if its party then claims the win.
            They go on, so they are also among ``outputs`` or ``lost``, and none is ``failed``.
    """

    outputs: Floats
    failed: Floats
    lost: Floats
    unnoticed: Floats
    claimed: Floats

    @classmethod
    def empty(cls, steps: int) -> "Tally":
        """No runs yet."""
        failed, lost, claimed = np.zeros((3, steps))
        return cls(np.zeros((2, 2)), failed, lost, np.zeros((steps, 2)), claimed)

    @property
    def total(self) -> float:
        """All runs."""
        return float(self.outputs.sum() + self.failed.sum() + self.lost.sum())

    def add_claiming_runs(
        self,
        circuit: Circuit,
        step: int,
        claiming: Collection[Party],
        read: Mapping[Party, int],
        count: int,
    ) -> None:
        """Count runs whose first failed check is in this step, and whose results read so."""
        bits = {**read, **{party: claimed_bit(circuit, party) for party in claiming}}
        self.outputs[bits["alice"], bits["bob"]] += count
        self.claimed[step] += count


def claimed_bit(circuit: Circuit, party: Party) -> int:
    """Return the output of a party whose check has failed: its win, unless it has a fixed bit."""
    return circuit.claims.get(party, winning_bit(party))


def honest_results(outputs: Floats, circuit: Circuit) -> Floats:
    """Joint outputs, summed over the cheater's bit."""
    bits: Floats = outputs.sum(axis=1 if circuit.honest_party == "alice" else 0)
    return bits


def with_loss(tally: Tally, circuit: Circuit, share: Callable[[Floats], Matrix]) -> Tally:
    """End ``share`` of the surviving runs at each message. Loss is independent of the state."""
    outputs, lost, unnoticed = tally.outputs.copy(), tally.lost.copy(), tally.unnoticed.copy()
    noticed = np.maximum(tally.failed - unnoticed.sum(axis=1), 0.0)
    lost_unnoticed, claimed = np.zeros_like(unnoticed), tally.claimed.copy()
    messages = [k for k, step in enumerate(circuit.steps) if step.sends]
    awaited = (k for k in circuit.message_steps() if circuit.steps[k].party != circuit.honest_party)
    last_awaited = max(awaited, default=-1)
    for step in messages:
        surviving = (outputs, noticed[step + 1 :], unnoticed[step + 1 :])
        gone = [share(runs) for runs in surviving]
        for runs, ended in zip(surviving, gone, strict=True):
            runs[:] -= ended
            lost[step] += ended.sum()
        # No check after a lost message is made.
        claimed[step + 1 :] -= share(claimed[step + 1 :])
        if step > last_awaited:
            lost_unnoticed[step] = honest_results(gone[0], circuit) + gone[2].sum(axis=0)
    return Tally(
        outputs, noticed + unnoticed.sum(axis=1), lost, unnoticed + lost_unnoticed, claimed
    )


def tally_counts(circuit: Circuit, counts: Mapping[str, int]) -> Tally:
    """Sort Qiskit's counts, whose keys read out_b, out_a, then the checks from last to first."""
    steps = circuit.check_steps()
    tally = Tally.empty(len(circuit.steps))
    for key, count in counts.items():
        bits = key.replace(" ", "")[::-1]
        read = dict(zip(PARTIES, map(int, bits[-2:]), strict=True)) | dict(circuit.claims)
        if (first := bits.find("1", 0, len(steps))) < 0:
            tally.outputs[read["alice"], read["bob"]] += count
            continue
        if circuit.claim_on_abort:
            failing = (step for step, bit in zip(steps, bits, strict=False) if bit == "1")
            claiming = {circuit.steps[step].party for step in failing}
            tally.add_claiming_runs(circuit, steps[first], claiming, read, count)
            continue
        tally.failed[steps[first]] += count
        if circuit.honest_party and steps[first] >= circuit.honest_party_finished:
            tally.unnoticed[steps[first], read[circuit.honest_party]] += count
    return tally
