"""Making a nearly valid game exactly valid."""

from collections.abc import Iterable, Iterator, Mapping

from wcfq.core.errors import InvalidError, SolverError, TooLargeError, require_type
from wcfq.games.game import Game, Point, WrittenFrame, parse_frames, require_game_ends
from wcfq.games.move import parse_points
from wcfq.games.stakes import Stakes


def repair_game(frames: Iterable[WrittenFrame], *, stakes: Stakes | None = None) -> Game:
    """Find the exactly valid game that rounded or floating-point frames stand for.

    Args:
        frames: each frame as a list of points ``(x, y, weight)``. A point with weight 0 counts as
            one whose weight was rounded away.
        stakes: those that the first frame stands for. Without them it is taken as it is written,
            or as the fair coin's if rounding explains the difference.

    Returns:
        The same game if it is valid. Otherwise weights and coordinates move a little, and the final
        point stays where it is if a game nearby reaches it.

    Raises:
        InputError: the frames are not lists of points.
        InvalidError: they are wrong by more than rounding to three digits explains. The message
            names the place.

    >>> start = [(0, 1, 0.5), (1, 0, 0.5)]
    >>> game = repair_game([start, [(0, 1, 0.5), (1, 1, 0.499)], [(0.51, 1, 1)]])
    >>> print(game.frames[1][1, 1], *game.final_point)
    1/2 51/100 1
    """
    parsed = parse_frames(frames)
    if stakes is not None:
        require_type(stakes, Stakes, "Stakes")
    try:
        if stakes is not None:
            require_game_ends(parsed, stakes)
        return Game(parsed, strong=stakes is not None and stakes.strong)
    except (InvalidError, TooLargeError) as error:
        # A long split that rounding has broken is too large to judge, but not to mend.
        refusal = error

    # Only a game that needs them pays for loading the solvers.
    from wcfq.design.exact_game import exact_game, raised_to
    from wcfq.design.goal import Goal
    from wcfq.design.repair.rounded_frames import sketch_of, stakes_of, with_erased_points

    stakes = stakes or stakes_of(parsed[0])
    sketch = sketch_of(with_erased_points(parsed, _weightless_points(frames)), stakes)
    claimed = max(parsed[-1], key=parsed[-1].__getitem__)
    try:
        return raised_to(exact_game(sketch, Goal(claimed, stakes=stakes)), claimed)
    except SolverError as error:
        if isinstance(refusal, TooLargeError):
            raise refusal from None
        raise InvalidError(
            f"{refusal}; no valid game was found nearby ({error})", refusal.witness
        ) from None


def _weightless_points(frames: Iterable[WrittenFrame]) -> dict[int, list[Point]]:
    """The points listed with weight 0, which parsing drops, by the index of their frame."""
    found = {}
    for index, frame in enumerate(frames):
        rows = [(*p, w) for p, w in frame.items()] if isinstance(frame, Mapping) else frame
        # Parsing has used up any point that was given as an iterator.
        rows = [row for row in rows if not isinstance(row, Iterator)]
        points = parse_points(rows, ("x", "y", "weight"), f"frame {index + 1}")
        found[index] = [(x, y) for x, y, weight in points if weight == 0]
    return found
