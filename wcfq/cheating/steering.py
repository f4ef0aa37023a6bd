"""Executable strategies against a game's protocol: optimal, greedy and measuring.

The first two keep the joint state at Σ √q |label, label⟩ between transitions. As mover the
cheater sends the weights that it wants. As helper it writes a vector into its memory for each
index that it sends, and erases the vector that belongs to the index that comes back.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from wcfq.cheating.chain import Choices, amplitudes_after, best_choices, squared, unit_rows
from wcfq.core.bits import qubits_for
from wcfq.core.conic import Floats
from wcfq.protocols.exchange import Exchange
from wcfq.protocols.execution import Discard, Operation, Strategy
from wcfq.protocols.party import Party, winning_bit
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.stages import Block, Expect, Permute, Rotate, Stage
from wcfq.protocols.step import Step

_START = {0: 1.0}


def optimal_steering(
    protocol: Protocol, cheater: Party, max_detection: float | None = None
) -> tuple[Strategy, float, float]:
    """The best strategy, with the probabilities that it wins and that it is caught."""
    prize = _prize(protocol, cheater)
    choices = best_choices(protocol.exchanges, cheater, _START, prize, max_detection)
    strategy, weights = _realise("optimal", protocol, cheater, choices)
    wins = sum(weights[label] for label in prize)
    return strategy, min(wins, 1.0), max(1 - sum(weights.values()), 0.0)


def greedy_steering(protocol: Protocol, cheater: Party) -> Strategy:
    """In each transition, the best choice if all later ones were to be played honestly."""
    weights, choices = _START, []
    for exchange, prospects in zip(protocol.exchanges, _prospects(protocol, cheater), strict=True):
        choices += best_choices([exchange], cheater, weights, prospects)
        weights = squared(amplitudes_after(exchange, cheater, choices[-1], weights))
    return _realise("greedy", protocol, cheater, choices)[0]


def measuring(protocol: Protocol, cheater: Party) -> Strategy:
    """Measure every incoming message; as mover, answer with the most promising point."""
    register = protocol.qubits.of(cheater)
    own: list[list[Operation]] = []
    for exchange, prospects in zip(protocol.exchanges, _prospects(protocol, cheater), strict=True):
        if exchange.mover == cheater:
            own.append(_measure_and_steer(exchange, register, prospects))
            continue
        if exchange.opens:
            own.append([exchange.opening(register)])
        if exchange.closes:
            labels = [label for _, label in exchange.targets()]
            stages: list[Stage] = [Expect(dict.fromkeys(labels, 0)), exchange.announce(register)]
            copying = exchange.step(cheater, register, False, labels, stages)
            own.append([exchange.closing(register), copying, Discard(range(copying.width))])
    return _strategy("measure", protocol, cheater, register, own)


def _strategy(
    name: str,
    protocol: Protocol,
    cheater: Party,
    register: int,
    own: Sequence[Sequence[Operation]],
) -> Strategy:
    indices = [index for turn in protocol.turns(cheater) for index in turn]
    operations = dict(zip(indices, own, strict=True))
    return Strategy(name, cheater, register, protocol, operations, winning_bit(cheater))


def _prize(protocol: Protocol, cheater: Party) -> dict[int, float]:
    labels = protocol.measurements[cheater].labels
    assert labels is not None
    return {labels[winning_bit(cheater)]: 1.0}


def _prospects(protocol: Protocol, cheater: Party) -> list[dict[int, float]]:
    """After each exchange, the cheater's chance from each label if the rest is honest."""
    prospects = [_prize(protocol, cheater)]
    for exchange in reversed(protocol.exchanges[1:]):
        earlier: dict[int, float] = {}
        for group, held, targets in zip(
            exchange.groups, exchange.held, exchange.layout.targets, strict=True
        ):
            weights = [float(weight) for _, weight in group.move.before] if group.move else None
            chance = np.average([prospects[-1].get(t, 0.0) for t in targets], weights=weights)
            earlier.update(dict.fromkeys(held, float(chance)))
        prospects.append(earlier)
    return prospects[::-1]


def _realise(
    name: str, protocol: Protocol, cheater: Party, choices: Sequence[Choices]
) -> tuple[Strategy, dict[int, float]]:
    """The strategy, and the weights that it leaves at the end."""
    memory = qubits_for(max(choice.shape[1] for groups in choices for choice in groups))
    register = protocol.qubits.of(cheater) + memory
    weights = _START
    steps: list[Step] = []
    for exchange, chosen in zip(protocol.exchanges, choices, strict=True):
        reached = amplitudes_after(exchange, cheater, chosen, weights)
        if exchange.mover == cheater:
            sources = (np.sqrt([[weights[label] for label in held]]) for held in exchange.held)
            blocks = [np.sqrt(c) @ unit_rows(s) for c, s in zip(chosen, sources, strict=True)]
            steps.append(exchange.moving(register, blocks))
        if exchange.helper == cheater and exchange.opens:
            labels = (label for _, label in exchange.sources())
            written = dict(zip(labels, (row for rows in chosen for row in rows), strict=True))
            steps.append(exchange.opening(register, [_memory(exchange, register, written, False)]))
        if exchange.helper == cheater and exchange.closes:
            steps.append(exchange.closing(register, [_memory(exchange, register, reached, True)]))
        weights = squared(reached)
    return _strategy(name, protocol, cheater, register, [[step] for step in steps]), weights


def _memory(exchange: Exchange, register: int, rows: Mapping[int, Floats], erase: bool) -> Rotate:
    """Write the direction of each label's row into blank memory, or erase it."""
    first = exchange.labels + 1
    blocks = []
    for label, row in rows.items():
        states = range(label, 2**register, 2**first)
        unit = np.pad(unit_rows(row[None]), ((0, 0), (0, len(states) - len(row))))
        blocks.append(Block(states, [label], unit) if erase else Block([label], states, unit.T))
    return Rotate(range(first, register), blocks)


def _measure_and_steer(
    exchange: Exchange, register: int, prospects: Mapping[int, float]
) -> list[Operation]:
    best = [max(labels, key=lambda t: prospects.get(t, 0.0)) for labels in exchange.layout.targets]
    tags = {(k, s): exchange.index(k, s) << register for k, s in exchange.sources()}
    # The index goes back into M, where discarding it is what measures it.
    forget: list[Stage] = [
        exchange.relabel(),
        exchange.compare(),
        Permute({s: s | tag for (_, s), tag in tags.items()}),
        Permute({s | tag: best[k] | tag for (k, s), tag in tags.items()}),
    ]
    forgetting = exchange.step(exchange.mover, register, False, exchange.entry(), forget)
    operations: list[Operation] = [forgetting, Discard(range(forgetting.width))]
    if exchange.closes:
        answer: list[Stage] = [Expect(dict.fromkeys(best, 0)), exchange.announce(register)]
        operations.append(exchange.step(exchange.mover, register, True, best, answer))
    return operations
