"""The games that have names."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from wcfq.core.errors import InputError, blaming, quoted
from wcfq.core.files import PathLike
from wcfq.core.numbers import parse_whole
from wcfq.games.catalyst import DEFAULT_OVERHEAD
from wcfq.games.dip_dip_boom import dip_dip_boom, quick_dip_dip_boom
from wcfq.games.files import read_game
from wcfq.games.game import FIRST_FRAME, Game
from wcfq.games.ladder import Ladder
from wcfq.games.ladder_catalyst import order_ladder
from wcfq.games.repeated import RepeatedGame

FAMILIES = {
    "phone": "Alice tosses and tells",
    "spekkens-rudolph": "the three-message protocol with P* = 1/√2",
    "dip-dip-boom:N": "Mochon's family that tends to bias 1/6; N from 3 to 200",
    "mochon:K,START,TOP[,OVERHEAD]": "Mochon's ladder, which tends to bias 1/(4K+2)",
    "designed:T": "the best game shipped with T transitions",
    "penalised:T": "the best game shipped with cheat penalty 1 and T transitions",
    "strong:T": "the best strong coin shipped with T transitions",
}
COARSE_LADDER = "mochon:2,3,10"
_DATA = Path(__file__).parent / "data"


@dataclass(frozen=True)
class NamedGame:
    """A game with the name it goes by; for a ladder, also its bias before the overhead."""

    name: str
    game: Game | RepeatedGame
    tipg_bias: Fraction | None = None


def designed_lengths(family: str = "designed") -> list[int]:
    """Return each T for which ``designed:T``, ``penalised:T`` or ``strong:T`` is shipped."""
    return sorted(int(path.stem.split("-")[1]) for path in _DATA.glob(f"{family}-*.json"))


def catalogue_names() -> list[str]:
    """Return the names that `wcfq list` shows: the fixed ones, and a few of each family."""
    return [
        "phone",
        "spekkens-rudolph",
        *(f"dip-dip-boom:{turns}" for turns in (5, 9, 21)),
        *(
            f"{family}:{length}"
            for family in ("designed", "penalised", "strong")
            for length in designed_lengths(family)
        ),
        COARSE_LADDER,
        "mochon:2,25,300",
    ]


def is_catalogue_name(name: PathLike) -> bool:
    """Whether this names a catalogue family, which takes precedence over a file."""
    family = name.partition(":")[0].strip().lower() if isinstance(name, str) else None
    return any(family == pattern.partition(":")[0] for pattern in FAMILIES)


def find_game(name: PathLike, others: Iterable[str] = ()) -> NamedGame:
    """Return the game of a catalogue name, in any letter case, or of a game file.

    ``others`` are further names to suggest if it is neither.
    """
    if is_catalogue_name(name):
        with blaming(quoted(name)):
            return _from_catalogue("".join(str(name).lower().split()))
    if not os.path.exists(name):
        raise InputError(
            f"{quoted(os.fspath(name), 300)} is neither a file nor a catalogue name "
            f"({', '.join([*FAMILIES, *others])}). `wcfq list` describes the names"
        )
    return NamedGame(os.fspath(name), read_game(name))


def listed_game(name: str) -> Game | RepeatedGame:
    """Return a catalogue name's game quickly. Its last digits may differ from the real one's."""
    return _from_catalogue(name, quick_dip_dip_boom).game


def _from_catalogue(name: str, with_turns: Callable[[int], Game] = dip_dip_boom) -> NamedGame:
    family, _, rest = name.partition(":")
    match family, rest.split(",") if rest else []:
        case "phone", []:
            frames = [FIRST_FRAME, [(0, 1, "1/2"), (1, 1, "1/2")], [("1/2", 1, 1)]]
            return NamedGame(family, Game(frames))
        case "spekkens-rudolph", []:
            return NamedGame(family, with_turns(3))
        case "dip-dip-boom", [turns]:
            return NamedGame(name, with_turns(parse_whole(turns, "N", least=3)))
        case "designed" | "penalised" | "strong", [written]:
            length, shipped = parse_whole(written, "T"), designed_lengths(family)
            if length not in shipped:
                raise InputError(
                    f"games are shipped for T = {', '.join(map(str, shipped))}; "
                    "`wcfq design` searches for others"
                )
            return NamedGame(name, read_game(_DATA / f"{family}-{length}.json"))
        case "mochon", [order, start, top, *overhead] if len(overhead) <= 1:
            ladder = Ladder(order, start, top)
            game = order_ladder(ladder, overhead[0] if overhead else DEFAULT_OVERHEAD)
            return NamedGame(name, game, ladder.bias)
    pattern = next(pattern for pattern in FAMILIES if pattern.startswith(family))
    raise InputError(f"the name must have the form {pattern}")
