"""Cheating at a strong coin, from cheating at the weak flip within it."""

from dataclasses import replace

from wcfq.cheating.steering import Steered, either_way, optimal_steering
from wcfq.circuits.gates import Gate
from wcfq.circuits.party import Party
from wcfq.protocols.execution import Operation, Strategy
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.tef.strong import OPENING_STEPS, one_bit_step, taking_step


def optimal_forcing(protocol: Protocol, cheater: Party, target: int) -> Steered:
    """The best strategy for the coin ``target``."""
    flip = protocol.flip
    if cheater == "bob":
        # He plays honestly if Alice announces what he wants, and else must win the flip.
        found = either_way(flip, cheater, honest_at=target)
        strategy = around_flip(protocol, found.strategy, target, keeps_bit=True)
        wins = (1 + found.wins) / 2
        return Steered(strategy, wins, wins, found.detection / 2)
    stands = float(protocol.stakes.alice_loss)
    # She may announce what she wants and try to win, or the other bit and try to lose.
    options = {target: (1.0, stands), 1 - target: (0.0, 1 - stands)}
    results = {bit: optimal_steering(flip, cheater, payoff=pay) for bit, pay in options.items()}
    bit = max(results, key=lambda announced: results[announced].score)
    strategy, _, wins, detection = results[bit]
    return Steered(around_flip(protocol, strategy, target, announced=bit), wins, wins, detection)


def around_flip(
    protocol: Protocol,
    weak: Strategy,
    target: int,
    *,
    announced: int | None = None,
    keeps_bit: bool = False,
) -> Strategy:
    """Play ``weak`` in the flip. With ``keeps_bit`` its last qubit is for Alice's announcement."""
    bit, last = weak.qubits - keeps_bit, len(protocol.steps) - 2
    sent = bit + 1
    operations: dict[int, list[Operation]] = {
        index + OPENING_STEPS: list(own) for index, own in weak.operations.items()
    }
    if weak.party == "alice":
        told = [Gate("x", (sent,))] * (target if announced is None else announced)
        operations[0] = [one_bit_step("alice", bit, True, told)]
    else:
        # Alice heeds his answer only if he has won.
        answer = [Gate("reset", (sent,)), Gate("cx", (bit, sent)), *[Gate("x", (sent,))] * target]
        operations |= {1: [taking_step(bit)], last: [one_bit_step("bob", bit, True, answer)]}
    return replace(
        weak, protocol=protocol, qubits=bit + 1, operations=operations, output=target, target=target
    )
