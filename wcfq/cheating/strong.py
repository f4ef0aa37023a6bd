"""Cheating at a strong coin, from cheating at the weak flip within it."""

from dataclasses import replace

from wcfq.cheating.steering import Steered, either_way, optimal_steering
from wcfq.circuits.operations import Gate, Reset
from wcfq.circuits.party import Party
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.strategy import Strategy, operations_for_register
from wcfq.protocols.tef.strong import OPENING_STEPS, taking_step


def optimal_forcing(protocol: Protocol, cheater: Party, target: int) -> Steered:
    """Return the strategy that makes a strong coin ``target`` with the highest chance."""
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
    """Return a strategy for the strong coin that plays ``weak`` in the flip within it.

    Alice announces ``announced``, or else her target. Bob stores the announcement on a new qubit,
    or with ``keeps_bit`` on the last qubit of ``weak``.
    """
    bit = weak.qubits - 1 if keeps_bit else weak.qubits
    sent, last = bit + 1, len(protocol.steps) - 2
    in_flip = operations_for_register(weak, bit + 1)
    operations = {index + OPENING_STEPS: own for index, own in in_flip.items()}
    flip = Gate("x", (sent,))
    if weak.party == "alice":
        told = target if announced is None else announced
        operations[0] = [flip] if told else []
    else:
        operations[1] = list(taking_step(bit).operations)
        # Alice heeds his answer only if he has won.
        operations[last] = [Reset((sent,)), Gate("cx", (bit, sent))]
        if target:
            operations[last].append(flip)
    return replace(
        weak, protocol=protocol, qubits=bit + 1, operations=operations, output=target, target=target
    )
