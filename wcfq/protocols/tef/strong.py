"""A strong coin around a weak flip, after Chailloux and Kerenidis (2009).

Alice announces a random bit, and they flip weakly. If Alice wins, that bit is the coin. If Bob
wins, he lets it stand with the chance p that a loss scores for Alice, and else turns it over.
Each party keeps the bit, and at last the coin, on one qubit above those of the flip.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from wcfq.circuits.circuit import Circuit, Qubits, Step
from wcfq.circuits.operations import RESULT, Gate, Measure, Operation, Reset
from wcfq.circuits.party import PARTIES, Party
from wcfq.core.bits import qubits_of
from wcfq.protocols.tef.construction import Construction
from wcfq.protocols.tef.exchange import Dual
from wcfq.protocols.tef.size import strong_size

# The announcement takes this many steps before the flip.
OPENING_STEPS = 2


class StrongConstruction:
    """The whole strong coin of a game with such stakes, around the weak ``flip``."""

    def __init__(self, flip: Construction) -> None:
        self.flip, self.stakes = flip, flip.game.stakes

    @cached_property
    def qubits(self) -> Qubits:
        """The sizes of A, M and B."""
        return strong_size(self.flip.qubits, self.flip.messages)[0]

    @property
    def messages(self) -> int:
        """How many times M travels."""
        return strong_size(self.flip.qubits, self.flip.messages)[1]

    @cached_property
    def circuit(self) -> Circuit:
        """The honest run, at the end of which each party reads the coin."""
        bit = self.flip.qubits.alice
        outputs = {party: Step(party, bit + 1, 0, [Measure((bit,), RESULT)]) for party in PARTIES}
        return Circuit(self.qubits, self._steps(), outputs)

    def _steps(self) -> tuple[Step, ...]:
        bit, sent = self.flip.qubits.alice, self.qubits.alice
        alice_wins, bob_wins = self.flip.result_labels
        won = qubits_of(alice_wins ^ bob_wins)[0]
        mark = [Gate("x", (won,))] if alice_wins >> won & 1 else []
        half = math.acos(math.sqrt(self.stakes.alice_loss))
        # On a blank qubit this is RY(2·half) if Bob has won, and nothing otherwise.
        toss = [_ry(sent, math.pi / 2 - half), _cx(won, sent), _ry(sent, half - math.pi / 2)]
        # Toffoli's gate, up to a sign that the measurement cannot see.
        turn = math.pi / 4
        turn_over = [_ry(bit, turn), _cx(sent, bit), _ry(bit, turn), _cx(won, bit)]
        turn_over += [_ry(bit, -turn), _cx(sent, bit), _ry(bit, -turn)]
        return (
            one_bit_step("alice", bit, True, [_ry(bit, math.pi / 2), _cx(bit, sent)]),
            taking_step(bit),
            *self.flip.circuit.steps,
            one_bit_step("bob", bit, True, [Reset((sent,)), *mark, *toss, _cx(sent, bit)]),
            one_bit_step("alice", bit, False, [*mark, *turn_over]),
        )

    def claim(self, cheater: Party) -> Fraction:
        """Return the bound that the game proves on the chance to force a value."""
        bob, alice = self.stakes.scores(self.flip.game.final_point)
        return alice if cheater == "alice" else bob

    def dual_against(self, cheater: Party, target: int, index: int) -> Dual:
        """Return the dual on each state that the honest party's step ``index`` leaves.

        It is the flip's dual where the cheater needs to win the flip: for Alice if the announced
        bit is her target, and for Bob if it is not his. Elsewhere it is 1 − p for Alice, and 1
        for Bob.
        """
        step = index - OPENING_STEPS
        inner = {0: float(self.flip.claim(cheater))}
        if step >= 0:
            inner = self.flip.dual_against(cheater, target, step)
        needed = target if cheater == "alice" else 1 - target
        otherwise = float(1 - self.stakes.alice_loss) if cheater == "alice" else 1.0
        place = self.flip.qubits.alice
        return {
            label | bit << place: value if bit == needed else otherwise
            for label, value in inner.items()
            for bit in (0, 1)
        }


def one_bit_step(party: Party, bit: int, sends: bool, gates: Sequence[Operation]) -> Step:
    """Return a step on a register whose last qubit is ``bit``, and on M's first qubit."""
    return Step(party, bit + 1, 1, gates, sent=1 if sends else 0)


def taking_step(bit: int) -> Step:
    """Return the step in which Bob moves Alice's announcement from M to his qubit ``bit``."""
    return one_bit_step("bob", bit, False, [_cx(bit + 1, bit), _cx(bit, bit + 1)])


def _ry(qubit: int, angle: float) -> Gate:
    return Gate("ry", (qubit,), (angle,))


def _cx(control: int, target: int) -> Gate:
    return Gate("cx", (control, target))
