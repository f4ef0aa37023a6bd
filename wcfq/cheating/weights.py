"""The weights that an optimal cheater puts on the points of each frame of a game."""

from wcfq.cheating.chain import amplitudes_after, best_choices, squared
from wcfq.circuits.party import Party
from wcfq.games.game import Point
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.tef.groups import groups_of


def optimal_weights(protocol: Protocol, cheater: Party) -> list[dict[Point, float]]:
    """Return, for each frame, the chance that the honest party holds each point without abort."""
    flip = protocol.require_construction("a cheater's weights").flip
    game, labels = flip.game, flip.result_labels
    by_label = {0: 1.0}
    prize = dict(zip(labels, protocol.payoff(cheater), strict=True))
    choices = best_choices(flip.exchanges, cheater, by_label, prize)
    plays = zip(flip.exchanges, choices, strict=True)
    frames = [{game.final_point: 1.0}]
    for index in reversed(range(game.length)):
        groups = groups_of(game.transition(index))
        if not any(group.move for group in groups):
            frames.append({group.targets[0]: frames[-1][group.sources[0]] for group in groups})
            continue
        exchange, chosen = next(plays)
        by_label = squared(amplitudes_after(exchange, cheater, chosen, by_label))
        points = (point for group in exchange.groups for point in group.targets)
        frames.append(
            {p: by_label[s] for p, (_, s) in zip(points, exchange.targets(), strict=True)}
        )
    return frames[::-1]
