"""Game files and move files. docs/reference/game-files.md describes them."""

import json
from fractions import Fraction
from typing import TypeAlias

from wcfq.core import limits
from wcfq.core.errors import InputError, InvalidError, blaming, quoted, require_type
from wcfq.core.files import PathLike, checked_keys, read_json_pairs, write_atomically
from wcfq.core.numbers import parse_whole
from wcfq.games.game import Frame, Game, parse_frames, require_game_ends
from wcfq.games.move import Move, parse_points
from wcfq.games.repeated import RepeatedGame
from wcfq.games.stakes import FAIR, Stakes

GAME_VERSION = 2
MOVE_VERSION = 1
_OPTIONAL_KEYS = ("version", "name", "comment")
_Frames: TypeAlias = list[list[tuple[Fraction, ...]]]


def _read(
    path: PathLike, newest: int, keys: tuple[str, ...], optional: tuple[str, ...] = ()
) -> tuple[int, dict[str, object]]:
    pairs = read_json_pairs(path)
    # Before the keys, since a later version may have other ones.
    written = next((value for key, value in pairs if key.strip().lower() == "version"), 1)
    version = parse_whole(written, f"{path}: version", least=1)
    if version > newest:
        raise InputError(
            f"{path}: format version {version} needs a newer wcfq; this one reads {newest}"
        )
    return version, checked_keys(pairs, str(path), keys, _OPTIONAL_KEYS + optional)


def _require_lists(value: object, depth: int, place: str) -> None:
    """Refuse a JSON object in place of a list. It arrives as a tuple of pairs, like points."""
    if isinstance(value, tuple):
        raise InputError(f"{place}: expected a list in square brackets, got an object")
    if isinstance(value, list) and depth:
        for number, item in enumerate(value, 1):
            if depth > 1 or isinstance(item, tuple):
                _require_lists(item, depth - 1, f"{place}, item {number}")


def read_frames(path: PathLike) -> _Frames:
    """Read a game file's frames as they are written, whether or not they make a valid game.

    Args:
        path: the game file.

    Returns:
        For each frame, its points ``(x, y, weight)`` as fractions. Points of weight 0 are kept,
        since :func:`repair_game` takes them for light points that were rounded away.

    Raises:
        InputError: the file cannot be read, is malformed, or is beyond a limit.
    """
    return _read_game_file(path)[0]


def read_stakes(path: PathLike) -> Stakes:
    """Read what a game file is played for, whether or not its frames make a valid game.

    Args:
        path: the game file.

    Returns:
        The :class:`Stakes` of its first frame. A file of version 1 is for a fair weak coin.

    Raises:
        InputError: the file cannot be read, is malformed, or is beyond a limit.
        InvalidError: the first frame stands for no stakes.
    """
    return _stakes(path, *_read_game_file(path))


def _read_game_file(path: PathLike) -> tuple[_Frames, int, bool]:
    """Return the frames, the format version, and whether the game is for a strong coin."""
    version, content = _read(path, GAME_VERSION, ("frames",), ("strong",))
    frames, strong = content["frames"], content.get("strong", False)
    with blaming(path):
        if not isinstance(strong, bool):
            raise InputError(f"strong: expected true or false, got {quoted(strong)}")
        if "strong" in content and version == 1:
            raise InputError('the key "strong" needs "version": 2')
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
        points = [parse_points(frame, fields, f"frame {k}") for k, frame in enumerate(frames, 1)]
    return points, version, strong


def _stakes(path: PathLike, frames: _Frames, version: int, strong: bool) -> Stakes:
    if version == 1:
        return FAIR
    with blaming(path):
        return Stakes.of_rounded_frame(parse_frames(frames[:1])[0], strong)


def read_game(path: PathLike) -> Game:
    """Read a game file, and check the game in exact arithmetic.

    Args:
        path: the game file.

    Returns:
        The :class:`Game`.

    Raises:
        InputError: the file cannot be read, is malformed, or is beyond a limit.
        InvalidError: the game is not exactly valid. :func:`repair_game` mends rounded numbers.
    """
    frames, version, strong = _read_game_file(path)
    stakes = _stakes(path, frames, version, strong)
    with blaming(path):
        first, last = parse_frames([frames[0], frames[-1]])
        if version == 1:
            _require_fair_start(first)
        # Weights of the first frame that miss 1 by a rounding are left to the advice below.
        require_game_ends([stakes.first_frame, last], stakes)
        try:
            return Game(frames, strong=strong)
        except InvalidError as error:
            advice = (
                "If the numbers are only rounded, `wcfq check GAME --repair -o FIXED` mends it."
            )
            raise InvalidError(f"{error}. {advice}", error.witness) from None


def _require_fair_start(first: Frame) -> None:
    if first != FAIR.first_frame:
        raise InvalidError(
            "frame 1 must be the points [0, 1] and [1, 0], each of weight 1/2; "
            'a game with other stakes needs "version": 2'
        )


def write_game(game: Game | RepeatedGame, path: PathLike, *, comment: str | None = None) -> None:
    """Write a game file with exact numbers, in the oldest format version that holds the game.

    Args:
        game: a :class:`Game`, or a short result of :func:`order_in_time`.
        path: the JSON file to write. Each frame gets one line.
        comment: a text that is stored with the game, and has no effect.

    Raises:
        InputError: ``game`` is not a game, or the file cannot be written.
        TooLargeError: a ladder has more frames or points than a game file may hold.
    """
    require_type(game, Game | RepeatedGame, "a Game")
    if isinstance(game, RepeatedGame):
        limits.require_at_most(game.length + 1, limits.FRAMES, "frames to write to a game file")
        points = game.length * game.points_per_frame
        limits.require_at_most(points, limits.UNROLLED_POINTS, "points to write to a game file")
        game = Game(map(game.frame, range(game.length + 1)))
    frames = ",\n".join(
        "  " + json.dumps([[str(x), str(y), str(weight)] for (x, y), weight in frame.items()])
        for frame in game.frames
    )
    note = "" if comment is None else f' "comment": {json.dumps(comment)},\n'
    note += ' "strong": true,\n' if game.stakes.strong else ""
    version = 1 if game.stakes == FAIR else GAME_VERSION
    write_atomically(path, f'{{"version": {version},\n{note} "frames": [\n{frames}\n]}}\n')


def read_move(path: PathLike) -> Move:
    """Read a move file. The move need not be valid.

    Args:
        path: the move file.

    Returns:
        The :class:`Move`, with its points in the file's order.

    Raises:
        InputError: the file cannot be read, is malformed, or is beyond a limit.
    """
    _, content = _read(path, MOVE_VERSION, ("before", "after"))
    with blaming(path):
        for key in ("before", "after"):
            if isinstance(side := content[key], list):
                limits.require_at_most(len(side), limits.POINTS_PER_FRAME, f"points in {key!r}")
            _require_lists(side, 1, key)
        return Move(content["before"], content["after"])  # type: ignore[arg-type]
