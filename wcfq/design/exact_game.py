"""From a nearly valid sketch to an exactly valid game.

Local steps first give every move a small positive margin. Rounding by less than that margin,
with weight conserved exactly, then cannot break a move. The steps spend the margin where it costs
the final point least, and it shrinks with the depth, so the loss does not grow with the depth.
"""

import math
from fractions import Fraction

import numpy as np

from wcfq.core.errors import InvalidError, SolverError, TooLargeError
from wcfq.core.interruptible import Check, never_stop
from wcfq.design.goal import Goal
from wcfq.design.local_step import step
from wcfq.design.margins import critical_probes
from wcfq.design.network import Network, network_of
from wcfq.design.sketch import Sketch, with_stakes, without_dust
from wcfq.games.game import Game, Point
from wcfq.games.stakes import Stakes

_TOTAL_MARGIN = 4e-6
_DUST = 1e-10
_STILLNESS = 1e-5
# What it is worth in bias to keep idle points idle.
_PRICE_OF_STILLNESS = 5e-5
# Soft steps win back the final point, and stiff ones converge on a valid game.
_SOFT_STEPS = (0.3, *[0.1] * 4, *[0.02] * 20)
_STIFF_STEPS = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0, *[100.0] * 12)


def exact_game(sketch: Sketch, goal: Goal, check: Check = never_stop) -> Game:
    """Return an exactly valid game close to the sketch, or raise :class:`SolverError`."""
    games, failures = [], []
    for stillness in (_STILLNESS, None):
        try:
            games.append(_rounded(_settled(sketch, goal, stillness, check), goal))
        except SolverError as error:
            failures.append(error)
            continue
        loss = goal.excess(games[-1].final_point) - goal.excess(sketch.final_point)
        if loss <= _PRICE_OF_STILLNESS:
            break
    if not games:
        raise failures[-1]
    excesses = [goal.excess(game.final_point) for game in games]
    return games[0] if excesses[0] <= excesses[-1] + _PRICE_OF_STILLNESS else games[-1]


def exact_design(sketch: Sketch, goal: Goal, check: Check) -> Game:
    """The exact game of a search's sketch, with equal excess on each axis that is not held."""
    # Six places are enough for a bound, and rounding up to them pays for the margins.
    excess = Fraction(math.ceil((goal.excess(sketch.final_point) + _TOTAL_MARGIN) * 10**6), 10**6)
    stakes = goal.stakes
    if goal.tuned:
        alice_wins = Fraction(round(sketch.frames[0][0.0, 1.0] * 10**4), 10**4)
        loss = max(Fraction(1, 2) - excess, Fraction(0))
        stakes = Stakes(alice_wins, loss, strong=True)
        sketch = with_stakes(sketch, stakes)
    game = exact_game(sketch, Goal(goal.ceiling(excess), goal.held, stakes), check)
    reached = (
        (game.final_point[axis] - goal.floor[axis]) / goal.spans[axis]
        for axis in (0, 1)
        if axis != goal.held
    )
    return raised_to(game, goal.ceiling(max(excess, *reached)))


def raised_to(game: Game, target: Point) -> Game:
    """The game with each final coordinate that is below ``target`` raised to it.

    The last transition along an axis ends on one coordinate, so it can take the raise.
    """
    frames = [[[*point, weight] for point, weight in frame.items()] for frame in game.frames]
    for axis in (0, 1):
        along = [n for n, transition in enumerate(game.transitions, 1) if transition.axis == axis]
        for frame in frames[along[-1] :]:
            for point in frame:
                point[axis] = max(point[axis], target[axis])
    return Game(frames, strong=game.stakes.strong)


def _settled(sketch: Sketch, goal: Goal, stillness: float | None, check: Check) -> Network:
    """Return the sketch as a network, after local steps that give every move a positive margin."""
    margin = _TOTAL_MARGIN * float(min(goal.spans)) / len(sketch.axes)
    network = network_of(without_dust(sketch, _DUST), stillness)
    for number, stiffness in enumerate(_SOFT_STEPS + _STIFF_STEPS):
        network = step(network, goal, stiffness, margin=margin, check=check)
        if network.weights.min() < _DUST:
            network = network_of(without_dust(network.sketch(), _DUST), stillness)
            continue
        x, y = network.coordinates[network.final_coordinates]
        finished = number >= len(_SOFT_STEPS) or goal.excess((x, y)) <= margin
        if finished and np.all(critical_probes(network).margins >= margin / 2):
            return network
    raise SolverError("the local steps did not converge on a valid game")


def _rounded(network: Network, goal: Goal) -> Game:
    """The valid game with the fewest digits that keeps to the goal."""
    opening = [value for point in goal.stakes.first_frame for value in point]
    for digits in range(7, 15):
        coordinates = [_decimal(value, digits) for value in network.coordinates]
        for index, value in zip(network.wiring.positions[:2].ravel(), opening, strict=True):
            coordinates[index] = value
        weights = _conserved_weights(network, goal.stakes, digits)
        if min(weights) <= 0:
            continue
        try:
            game = Game(network.wiring.fill(coordinates, weights), strong=goal.stakes.strong)
        except (InvalidError, TooLargeError):
            continue
        if goal.held is None or game.final_point[goal.held] <= goal.floor[goal.held]:
            return game
    raise SolverError("no rounding of the numerical game is exactly valid")


def _conserved_weights(network: Network, stakes: Stakes, digits: int) -> list[Fraction]:
    """Round each move's shares of the weight that it takes; its largest share gets the rest."""
    weights = [*stakes.first_frame.values(), *[Fraction(0)] * (len(network.weights) - 2)]
    for taken, made in network.wiring.moves():
        total = sum(weights[point] for point in taken)
        scale = float(total) / network.weights[made].sum()
        *others, largest = sorted(made, key=lambda point: network.weights[point])
        for point in others:
            weights[point] = _decimal(scale * network.weights[point], digits)
        weights[largest] = total - sum((weights[point] for point in others), Fraction(0))
    return weights


def _decimal(value: float, digits: int) -> Fraction:
    return Fraction(f"{value:.{digits}g}")
