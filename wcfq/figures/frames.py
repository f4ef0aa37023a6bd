"""A game's frames, each with the moves that lead to it."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from wcfq.bounds.allowance import game_bound
from wcfq.bounds.point_game import point_game
from wcfq.circuits.party import PARTIES
from wcfq.core.limits import require_at_most
from wcfq.core.table import show_bound
from wcfq.figures.canvas import GREY, PARTY_COLOURS, add_legend, add_panels, literal
from wcfq.games.game import DIRECTION_NAMES, Frame, Game, Transition, changed_lines, point_on
from wcfq.games.move import Move, net_move
from wcfq.games.repeated import RepeatedGame
from wcfq.protocols.protocol import Protocol
from wcfq.studies import limits

_INK = "#555555"
_AREA, _SMALLEST_AREA = 120, 3
_MOST_ARROWS = 40
# As a share of the panel. A shorter arrow would be all head, and point anywhere.
_SHORTEST_ARROW = 0.025
# Coordinates beyond this get axes that are linear in log(1 + x).
LINEAR_UP_TO = 3


def draw_frames(figure: Figure, protocol: Protocol) -> None:
    """Draw all frames of a short game, or a selection that includes the first and the last."""
    name, game = protocol.name, point_game(protocol)
    numbers = frames_shown(name, game)
    transitions = {number: game.transition(number - 2) for number in numbers[1:]}
    reach = max(float(max(p)) for t in transitions.values() for p in (*t.before, *t.after))
    columns = 3 if len(numbers) in (3, 5, 6, 9) else min(len(numbers), 4)
    grid = add_panels(figure, len(numbers), columns, (1.9, 2.1))
    for place, (number, axes) in enumerate(zip(numbers, grid, strict=True)):
        _set_scale(axes, reach)
        axes.set_xlabel("x (bounds Bob)" if place + columns >= len(numbers) else "")
        axes.set_ylabel("" if place % columns else "y (bounds Alice)")
        if transition := transitions.get(number):
            _draw_moves(axes, transition)
        _draw_points(axes, transition.after if transition else game.stakes.first_frame)
        axes.set_title(f"frame {number:,}", loc="left", pad=2)
    bob, alice = map(show_bound, quoted_bounds(game))
    bounds = f"$P_B^*$ ≤ {bob}, $P_A^*$ ≤ {alice}"
    if game.stakes.strong:
        bounds = f"the flip of a strong coin with {bounds}"
    elif any(game.stakes.losses):
        bounds = f"Bob scores ≤ {bob}, Alice ≤ {alice}"
    else:
        bounds = f"ends at {bounds}"
    title = f"{literal(name)}\n{bounds}"
    if len(numbers) <= game.length:
        title += f"; {len(numbers)} of {game.length + 1:,} frames are shown"
    figure.suptitle(title)
    figure.set_figheight(figure.get_figheight() + 0.3)
    remark = "The axes are linear in log(1 + x)." if reach > LINEAR_UP_TO else ""
    add_legend(figure, _handles(), remark)


def quoted_bounds(game: Game | RepeatedGame) -> list[float]:
    """The bounds on Bob and on Alice, in the units and with the room that ``check`` gives them."""
    if game.stakes.strong:
        return [game_bound(score) for score in game.stakes.scores(game.final_point)]
    x, y = (Fraction(game_bound(claim)) for claim in game.final_point)
    return [float(score) for score in game.stakes.scores((x, y))]


def frames_shown(name: str, game: Game | RepeatedGame) -> Sequence[int]:
    """The numbers of the frames that stand for a game where there is no room for all."""
    if isinstance(game, RepeatedGame):
        what = f"{name}: points in a frame to be drawn"
        require_at_most(game.points_per_frame, limits.POINTS_SHOWN, what, "Try a lower ladder.")
    frames = game.length + 1
    if frames <= limits.FRAMES_SHOWN:
        return range(1, frames + 1)
    ends = limits.FRAMES_SHOWN // 2 - 1
    return [
        *range(1, ends + 1),
        frames // 2,
        frames // 2 + 1,
        *range(frames - ends + 1, frames + 1),
    ]


def _set_scale(axes: Axes, reach: float) -> None:
    low, high = -0.09 * reach, 1.09 * reach
    ticks = [tick / 2 for tick in range(int(2 * high) + 1)] if reach <= LINEAR_UP_TO else []
    if not ticks:
        low, high = (math.expm1(share * math.log1p(reach)) for share in (-0.09, 1.09))
        for set_scale in (axes.set_xscale, axes.set_yscale):
            set_scale("function", functions=(lambda x: np.log1p(np.maximum(x, -0.999)), np.expm1))
        decades = range(0, math.ceil(math.log10(high)), math.ceil(math.log10(high) / 4))
        steps = (1, 2, 5) if reach < 30 else (1,)
        ticks = [0, *(t for d in decades for step in steps if (t := step * 10.0**d) < high)]
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(xlim=(max(low, -0.99), high), ylim=(max(low, -0.99), high), box_aspect=1)
    axes.grid()


def _draw_points(axes: Axes, frame: Frame, *, hollow: bool = False) -> None:
    x, y, weights = np.array([(*point, weight) for point, weight in frame.items()], float).T
    areas = np.maximum(_AREA * weights, _SMALLEST_AREA)
    if hollow:
        axes.scatter(x, y, areas, facecolors="white", edgecolors=GREY, linewidths=0.6, zorder=2)
    else:
        axes.scatter(x, y, areas, color=_INK, linewidths=0, zorder=3)


def _draw_moves(axes: Axes, transition: Transition) -> None:
    axis = transition.axis
    colour = PARTY_COLOURS[PARTIES[axis]]
    _draw_points(axes, transition.before, hollow=True)
    paths = [
        [tuple(map(float, point_on(axis, end, line))) for end in ends]
        for line, move in changed_lines(transition).items()
        for *ends, _ in flows(net_move(move))
    ]
    if len(paths) > _MOST_ARROWS:
        axes.add_collection(LineCollection(paths, colors=colour, linewidths=0.4, alpha=0.6))
        return
    to_panel = (axes.transScale + axes.transLimits).transform
    for (x0, y0), (x1, y1) in paths:
        if math.dist(to_panel((x0, y0)), to_panel((x1, y1))) < _SHORTEST_ARROW:
            continue
        arrow = FancyArrowPatch(
            (x0, y0),
            (x1, y1),
            arrowstyle="-|>",
            connectionstyle="arc3,rad=0.22",
            mutation_scale=5,
            shrinkA=0,
            shrinkB=1,
            linewidth=0.8,
            color=colour,
            zorder=4,
        )
        axes.add_patch(arrow)


def flows(move: Move) -> Iterator[tuple[Fraction, Fraction, Fraction]]:
    """Yield (from, to, weight) for the arrows of a move, pairing weight in order along the line."""
    targets, room = iter(move.after), Fraction(0)
    for source, weight in move.before:
        while weight:
            if not room:
                target, room = next(targets)
            moved = min(weight, room)
            yield source, target, moved
            weight, room = weight - moved, room - moved


def _handles() -> list[Line2D]:
    moves = [
        Line2D([], [], color=PARTY_COLOURS[party], label=f"{direction}: {party.title()} moves")
        for party, direction in zip(PARTIES, DIRECTION_NAMES, strict=True)
    ]
    return [
        Line2D([], [], ls="", marker="o", ms=6, color=_INK, label="point (area: weight)"),
        Line2D([], [], ls="", marker="o", ms=6, color=GREY, mfc="white", label="the frame before"),
        *moves,
    ]
