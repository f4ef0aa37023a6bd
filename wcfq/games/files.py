"""Game files and move files. docs/formats.md describes them."""

import json
from fractions import Fraction

from wcfq.core import limits
from wcfq.core.errors import InputError, InvalidError, blaming, quoted, require_type
from wcfq.core.files import PathLike, checked_keys, read_json_pairs, write_atomically
from wcfq.core.numbers import parse_whole
from wcfq.games.game import Game, parse_frames, require_game_ends
from wcfq.games.move import Move, parse_points
from wcfq.games.repeated import RepeatedGame

FORMAT_VERSION = 1
_OPTIONAL_KEYS = ("version", "name", "comment")


def _read(path: PathLike, keys: tuple[str, ...]) -> dict[str, object]:
    pairs = read_json_pairs(path)
    # Before the keys, since a later version may have other ones.
    written = next((value for key, value in pairs if key.strip().lower() == "version"), 1)
    version = parse_whole(written, f"{path}: version", least=1)
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format version {version} needs a newer wcfq; this one reads {FORMAT_VERSION}"
        )
    return checked_keys(pairs, str(path), keys, _OPTIONAL_KEYS)


def _require_lists(value: object, depth: int, place: str) -> None:
    """JSON objects arrive as tuples of pairs, which must not pass for lists of points."""
    if isinstance(value, tuple):
        raise InputError(f"{place}: expected a list in square brackets, got an object")
    if isinstance(value, list) and depth:
        for number, item in enumerate(value, 1):
            _require_lists(item, depth - 1, f"{place}, item {number}")


def read_frames(path: PathLike) -> list[list[tuple[Fraction, ...]]]:
    """The points ``(x, y, weight)`` of each frame as written, whether or not they make a game.

    Points of weight 0 are kept: to a repair they are light points that were rounded away.
    """
    frames = _read(path, ("frames",))["frames"]
    with blaming(path):
        if isinstance(frames, list):
            limits.require_at_most(len(frames), limits.FRAMES, "frames")
            sizes = [len(frame) if isinstance(frame, list) else 0 for frame in frames]
            for number, size in enumerate(sizes, 1):
                limits.require_at_most(size, limits.POINTS_PER_FRAME, f"points in frame {number}")
            limits.require_at_most(sum(sizes), limits.UNROLLED_POINTS, "points in all frames")
        _require_lists(frames, 2, "frames")
        if not isinstance(frames, list) or not frames:
            raise InputError(f"expected a list of frames that is not empty, got {quoted(frames)}")
        fields = ("x", "y", "weight")
        return [parse_points(frame, fields, f"frame {k}") for k, frame in enumerate(frames, 1)]


def read_game(path: PathLike) -> Game:
    """The game in a file. Raises :class:`InvalidError` unless it is exactly valid."""
    frames = read_frames(path)
    with blaming(path):
        require_game_ends(parse_frames(frames))
        try:
            return Game(frames)
        except InvalidError as error:
            advice = (
                "If the numbers are only rounded, `wcfq check GAME --repair -o FIXED` mends it."
            )
            raise InvalidError(f"{error}. {advice}", error.witness) from None


def write_game(game: Game | RepeatedGame, path: PathLike, *, comment: str | None = None) -> None:
    """Write a game with exact numbers, one frame a line."""
    require_type(game, Game | RepeatedGame, "a Game")
    if isinstance(game, RepeatedGame):
        limits.require_at_most(game.length + 1, limits.FRAMES, "frames in a game file")
        points = game.length * game.points_per_frame
        limits.require_at_most(points, limits.UNROLLED_POINTS, "points in a game file")
        game = Game(map(game.frame, range(game.length + 1)))
    frames = ",\n".join(
        "  " + json.dumps([[str(x), str(y), str(weight)] for (x, y), weight in frame.items()])
        for frame in game.frames
    )
    note = "" if comment is None else f' "comment": {json.dumps(comment)},\n'
    write_atomically(path, f'{{"version": {FORMAT_VERSION},\n{note} "frames": [\n{frames}\n]}}\n')


def read_move(path: PathLike) -> Move:
    """The move in a file, with its points in the file's order. It need not be valid."""
    content = _read(path, ("before", "after"))
    with blaming(path):
        for key in ("before", "after"):
            if isinstance(side := content[key], list):
                limits.require_at_most(len(side), limits.POINTS_PER_FRAME, f"points in {key!r}")
            _require_lists(side, 1, key)
        return Move(content["before"], content["after"])  # type: ignore[arg-type]
