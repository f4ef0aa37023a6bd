"""What the page says about a protocol, as plain data for its script."""

from collections.abc import Mapping
from decimal import Context, Inexact
from fractions import Fraction

from wcfq.bounds.point_game import point_game
from wcfq.cheating.weights import optimal_weights
from wcfq.circuits.party import PARTIES
from wcfq.core.limits import UNROLLED_POINTS
from wcfq.core.numbers import to_fmpq
from wcfq.core.progress import track
from wcfq.core.table import show_bound
from wcfq.figures.canvas import PARTY_COLOURS
from wcfq.figures.frames import LINEAR_UP_TO, frames_shown, quoted_bounds
from wcfq.figures.page_transition import Json, describe_cost, describe_moves, describe_steps
from wcfq.games.game import DIRECTION_NAMES, Frame, Game, Point
from wcfq.games.repeated import RepeatedGame
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.tef.groups import groups_of
from wcfq.protocols.tef.strong import OPENING_STEPS
from wcfq.studies import limits
from wcfq.synthesis.synthesise import synthesise


def page_content(protocol: Protocol) -> Json:
    """The ``frames`` with their points, and one of the ``views`` for each place of the slider.

    Views refer to frames, and moves to points, by their place in these lists.
    """
    game, flip = point_game(protocol), protocol.flip
    numbers = frames_shown(protocol.name, game) if flip.is_long else range(1, game.length + 2)
    omitted = _omitted(flip, len(numbers))
    built = flip.construction.flip if flip.construction and not omitted else None
    transitions = {number: game.transition(number - 2) for number in numbers[1:]}
    frames: dict[int, Frame] = {1: game.stakes.first_frame}
    for number, transition in transitions.items():
        frames.update({number - 1: transition.before, number: transition.after})
    places = {number: place for place, number in enumerate(frames)}
    cheaters = {party: optimal_weights(flip, party) for party in PARTIES} if built else {}
    first_step = 1 if flip is protocol else 1 + OPENING_STEPS
    costs = list(enumerate(synthesise(built.circuit).steps, first_step)) if built else []
    views: list[Json] = [{"frame": 0}]
    for number, transition in track(transitions.items(), "Describing moves", len(transitions)):
        groups = groups_of(transition)
        steps = describe_steps(transition.axis, groups) if flip.game else []
        # The protocol runs the game backwards, so the first transition has the last steps.
        for step in reversed(steps) if built else ():
            step.update(describe_cost(*costs.pop()))
        views.append(
            {
                "frame": places[number],
                "before": places[number - 1],
                "mover": PARTIES[transition.axis],
                "direction": DIRECTION_NAMES[transition.axis],
                "moves": describe_moves(transition, groups, built),
                "steps": steps if flip.game else None,
            }
        )
    return {
        "summary": _summary(protocol, game),
        "notes": [*_stakes_note(protocol), *omitted],
        "colours": PARTY_COLOURS,
        "linearUpTo": LINEAR_UP_TO,
        "cheaters": list(cheaters),
        "endings": _endings(game),
        "frames": [
            # A long ladder's frame numbers are too large for a script's doubles.
            {
                "number": f"{n:,}",
                "points": _points(frame, {p: w[n - 1] for p, w in cheaters.items()}),
            }
            for n, frame in frames.items()
        ],
        "views": views,
    }


def exact_text(number: Fraction) -> str:
    """A short ratio, else the decimal if that ends, else the ratio with its value.

    >>> [exact_text(Fraction(text)) for text in ("2/3", "0.96051228", "1000/3001")]
    ['2/3', '0.96051228', '1000/3001 ≈ 0.333222259']
    """
    # FLINT prints integers of any length, and Python only up to 4,300 digits.
    ratio = str(to_fmpq(number))
    if number.denominator < 100:
        return ratio
    context = Context(prec=4 * len(ratio))
    decimal = context.divide(number.numerator, number.denominator)
    return f"{ratio} ≈ {decimal:.9g}" if context.flags[Inexact] else f"{decimal:f}"


def _omitted(flip: Protocol, shown: int) -> list[str]:
    """Why there are no solvers, gates and cheaters, if there are none."""
    if flip.game is None or flip.construction is None:
        return [
            "This protocol was not built from a game. These frames come from the duals of the "
            "general SDP, so no solver, gates or cheater's weights belong to a transition. "
            "Their bounds can lie up to 0.001 above those of wcfq check."
        ]
    if flip.is_long:
        return [
            f"{shown} of {flip.game.length + 1:,} frames are shown: from the start, the middle and "
            f"the end. The ladder has more than {UNROLLED_POINTS:,} points in all, so solvers, "
            "gates and cheaters are left out."
        ]
    if (points := flip.construction.flip.points_moved) > limits.POINTS_EXPLAINED:
        return [
            f"Solvers, gates and cheaters are left out: the moves have {points:,} "
            f"points, and the limit is {limits.POINTS_EXPLAINED:,}."
        ]
    return []


def _summary(protocol: Protocol, game: Game | RepeatedGame) -> list[tuple[str, str]]:
    stakes = game.stakes
    bob, alice = quoted_bounds(game)
    due = 0.5 if stakes.strong else float(stakes.alice_wins)
    gain = "forces a bit" if stakes.strong else "scores" if any(stakes.losses) else "wins"
    return [
        ("Stakes", str(stakes)),
        (f"A cheating Alice {gain}", f"≤ {show_bound(alice)}"),
        (f"A cheating Bob {gain}", f"≤ {show_bound(bob)}"),
        ("Bias", f"≤ {show_bound(max(alice - due, bob - (1 - due)))}"),
        ("Transitions", f"{game.length:,}"),
        ("Messages", f"{protocol.messages:,}"),
    ]


def _stakes_note(protocol: Protocol) -> list[str]:
    if not protocol.stakes.strong:
        scaled = (
            "The bounds above are on the mean score, with 1 for a win and 0 for an honest loss. "
            "The coordinates are the same score, rescaled so that being caught counts 0."
        )
        return [scaled] if any(protocol.stakes.losses) else []
    if protocol.game is None:
        return ["This strong coin is read as a weak flip, in which Alice wants 0 and Bob wants 1."]
    return [
        "The bounds and messages above are the whole strong coin's. The rest of the page is about "
        "the weak flip in its middle, when the announced bit makes the cheater want to win it."
    ]


def _endings(game: Game | RepeatedGame) -> list[str]:
    """What the two points of the first frame stand for."""
    return [
        f"{party.title()} wins the flip at [{exact_text(x)}, {exact_text(y)}], "
        f"with chance {exact_text(weight)} if both are honest."
        for party, ((x, y), weight) in zip(PARTIES, game.stakes.first_frame.items(), strict=True)
    ]


def _points(frame: Frame, cheaters: Mapping[str, Mapping[Point, float]]) -> list[Json]:
    return [
        {
            "x": float(x),
            "y": float(y),
            "honest": float(weight),
            "exact": [exact_text(x), exact_text(y), exact_text(weight)],
            **{party: weights[x, y] for party, weights in cheaters.items()},
        }
        for (x, y), weight in frame.items()
    ]
