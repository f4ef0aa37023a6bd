"""Executable strategies against a game's protocol: optimal, greedy and measuring.

The first two keep the joint state at Σ √q |label, label⟩ between transitions. As mover the
cheater sends the weights that it wants. As helper it writes a vector into its memory for each
index that it sends, and erases the vector that belongs to the index that comes back.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wcfq.cheating.chain import Choices, amplitudes_after, best_choices, squared, unit_rows
from wcfq.circuits.circuit import Step
from wcfq.circuits.operations import Operation
from wcfq.circuits.party import Party, Payoff, winning_bit
from wcfq.circuits.stages import Blank, Block, Permute, Rotate, Stage
from wcfq.circuits.structured import Staged
from wcfq.core.arrays import Floats
from wcfq.core.bits import qubits_for
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.strategy import Strategy, discard_message
from wcfq.protocols.tef.construction import Construction
from wcfq.protocols.tef.exchange import Exchange

_START = {0: 1.0}


class Steered(NamedTuple):
    """A strategy, its chance to win, its mean score, and its chance to be caught."""

    strategy: Strategy
    wins: float
    score: float
    detection: float


def optimal_steering(
    protocol: Protocol,
    cheater: Party,
    max_detection: float | None = None,
    payoff: Payoff | None = None,
) -> Steered:
    """Return the strategy of the best score, for the protocol's own payoff unless one is given."""
    prize = _prize(protocol, cheater, payoff)
    choices = best_choices(_game(protocol).exchanges, cheater, _START, prize, max_detection)
    return _steered("optimal", protocol, cheater, choices, prize)


def either_way(protocol: Protocol, cheater: Party, honest_at: int) -> Steered:
    """Return a strategy that is honest if its last qubit is ``honest_at``, and else optimal.

    The chances that come with it are those of the optimal case.
    """
    prize = _prize(protocol, cheater)
    best = best_choices(_game(protocol).exchanges, cheater, _START, prize)
    found = _steered("optimal", protocol, cheater, best, prize)
    honest = [_honest_choices(exchange, cheater) for exchange in _game(protocol).exchanges]
    switch = found.strategy.qubits
    plans = (best, honest) if honest_at else (honest, best)
    steps = [_steps(protocol, cheater, plan, switch, switch + 1)[0] for plan in plans]
    own = [_switched(off, on, 1 << switch).operations for off, on in zip(*steps, strict=True)]
    return found._replace(strategy=_strategy("optimal", protocol, cheater, switch + 1, own))


def greedy_steering(protocol: Protocol, cheater: Party) -> Strategy:
    """Return the strategy that optimises each transition as if all later ones were honest."""
    weights, choices = _START, []
    for exchange, prospects in zip(
        _game(protocol).exchanges, _prospects(protocol, cheater), strict=True
    ):
        choices += best_choices([exchange], cheater, weights, prospects)
        weights = squared(amplitudes_after(exchange, cheater, choices[-1], weights))
    return _steered("greedy", protocol, cheater, choices, _prize(protocol, cheater)).strategy


def measuring(protocol: Protocol, cheater: Party) -> Strategy:
    """Return the strategy that measures each message, and as mover sends the best point back."""
    register = protocol.qubits.of(cheater)
    own: list[Sequence[Operation]] = []
    for exchange, prospects in zip(
        _game(protocol).exchanges, _prospects(protocol, cheater), strict=True
    ):
        if exchange.mover == cheater:
            own.append(_measure_and_steer(exchange, register, prospects))
            continue
        if exchange.opens:
            own.append(exchange.opening(register).operations)
        if exchange.closes:
            labels = [label for _, label in exchange.targets()]
            stages: list[Stage] = [Blank(), exchange.announce(register)]
            copying = exchange.step(cheater, register, False, labels, stages)
            discarding = discard_message(register, range(copying.width))
            own.append([*exchange.closing(register).operations, *copying.operations, *discarding])
    return _strategy("measure", protocol, cheater, register, own)


def _game(protocol: Protocol) -> Construction:
    return protocol.require_construction("steering").flip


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


def _prize(protocol: Protocol, cheater: Party, payoff: Payoff | None = None) -> dict[int, float]:
    """Return the cheater's score for each of the two labels on which the protocol can end."""
    labels = _game(protocol).result_labels
    return dict(zip(labels, payoff or protocol.payoff(cheater), strict=True))


def _prospects(protocol: Protocol, cheater: Party) -> list[dict[int, float]]:
    """Return, after each exchange, the cheater's score from each label if the rest is honest."""
    prospects = [_prize(protocol, cheater)]
    for exchange in reversed(_game(protocol).exchanges[1:]):
        earlier: dict[int, float] = {}
        for group, held, targets in zip(
            exchange.groups, exchange.held, exchange.layout.targets, strict=True
        ):
            weights = [float(weight) for _, weight in group.move.before] if group.move else None
            chance = np.average([prospects[-1].get(t, 0.0) for t in targets], weights=weights)
            earlier.update(dict.fromkeys(held, float(chance)))
        prospects.append(earlier)
    return prospects[::-1]


def _steered(
    name: str,
    protocol: Protocol,
    cheater: Party,
    choices: Sequence[Choices],
    prize: Mapping[int, float],
) -> Steered:
    memory = qubits_for(max(choice.shape[1] for groups in choices for choice in groups))
    register = protocol.qubits.of(cheater) + memory
    steps, weights = _steps(protocol, cheater, choices, register, register)
    strategy = _strategy(name, protocol, cheater, register, [step.operations for step in steps])
    wins = weights[list(prize)[winning_bit(cheater)]]
    score = sum(weights[label] * value for label, value in prize.items())
    return Steered(strategy, min(wins, 1.0), min(score, 1.0), max(1 - sum(weights.values()), 0.0))


def _steps(
    protocol: Protocol, cheater: Party, choices: Sequence[Choices], used: int, register: int
) -> tuple[list[Step], dict[int, float]]:
    """Return the cheater's steps, whose memory ends at qubit ``used``, and the final weights."""
    weights = _START
    steps: list[Step] = []
    for exchange, chosen in zip(_game(protocol).exchanges, choices, strict=True):
        reached = amplitudes_after(exchange, cheater, chosen, weights)
        if exchange.mover == cheater:
            sources = (np.sqrt([[weights[label] for label in held]]) for held in exchange.held)
            blocks = [np.sqrt(c) @ unit_rows(s) for c, s in zip(chosen, sources, strict=True)]
            steps.append(exchange.moving(register, blocks))
        if exchange.helper == cheater and exchange.opens:
            labels = (label for _, label in exchange.sources())
            written = dict(zip(labels, (row for rows in chosen for row in rows), strict=True))
            steps.append(exchange.opening(register, [_memory(exchange, used, written, False)]))
        if exchange.helper == cheater and exchange.closes:
            steps.append(exchange.closing(register, [_memory(exchange, used, reached, True)]))
        weights = squared(reached)
    return steps, weights


def _honest_choices(exchange: Exchange, cheater: Party) -> Choices:
    if exchange.helper == cheater:
        return [np.ones((len(held), 1)) for held in exchange.held]
    weights = (
        np.array([[float(weight)] for _, weight in group.move.before] if group.move else [[1.0]])
        for group in exchange.groups
    )
    return [own / own.sum() for own in weights]


def _switched(off: Step, on: Step, switch: int) -> Step:
    """Return one step that acts as ``on`` if the qubit in the mask ``switch`` is 1, else ``off``.

    The two steps may differ only in their rotations.
    """
    assert isinstance(off.recipe, Staged)
    assert isinstance(on.recipe, Staged)
    stages = []
    for stage, twin in zip(off.recipe.stages.sequence, on.recipe.stages.sequence, strict=True):
        if isinstance(stage, Rotate) and isinstance(twin, Rotate):
            moved = [
                Block([s | switch for s in b.inputs], [s | switch for s in b.outputs], b.matrix)
                for b in twin.blocks
            ]
            stage = replace(stage, blocks=[*stage.blocks, *moved])
        stages.append(stage)
    labels = sorted({label | bit for label in off.recipe.stages.labels for bit in (0, switch)})
    both = replace(off.recipe.stages, labels=labels, sequence=stages)
    return Step.of_recipe(off.party, replace(off.recipe, stages=both), off.sends)


def _memory(exchange: Exchange, register: int, rows: Mapping[int, Floats], erase: bool) -> Rotate:
    """Return the rotation that writes each label's unit row into blank memory, or erases it."""
    first = exchange.labels + 1
    blocks = []
    for label, row in rows.items():
        states = range(label, 2**register, 2**first)
        unit = np.zeros((1, len(states)))
        unit[:, : len(row)] = unit_rows(row[None])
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
    operations = [*forgetting.operations, *discard_message(register, range(forgetting.width))]
    if exchange.closes:
        answer: list[Stage] = [Blank(), exchange.announce(register)]
        operations += exchange.step(exchange.mover, register, True, best, answer).operations
    return operations
