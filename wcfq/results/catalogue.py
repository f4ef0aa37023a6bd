"""The catalogue of protocols, strategies and noise kinds."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from wcfq.bounds.allowance import game_bound
from wcfq.cheating.names import STRATEGIES
from wcfq.circuits.circuit import Qubits
from wcfq.core.forking import map_on_cores
from wcfq.core.table import Displayed, Table, show_bound
from wcfq.games.catalogue import FAMILIES, catalogue_names, listed_game
from wcfq.games.repeated import RepeatedGame
from wcfq.noise.specs import NOISE_KINDS
from wcfq.protocols.published import PUBLISHED
from wcfq.protocols.tef import size

# Scripts look these keys up in `wcfq list --json`.
_SHORT_FORMS = {"gate-depolarizing:P": "device: short for gate-depolarizing:P,P"}


@dataclass(frozen=True)
class CatalogueEntry:
    """A named protocol. ``executable`` says if it can be written out.

    ``bias`` is its game's. Without a game it is the published one, and ``transitions`` is None.
    """

    name: str
    bias: float
    transitions: int | None
    messages: int
    qubits: Qubits
    executable: bool


@dataclass(frozen=True, repr=False)
class Catalogue(Displayed):
    """Example protocols, and every family, strategy and noise kind with a line on each."""

    protocols: tuple[CatalogueEntry, ...]
    families: Mapping[str, str]
    strategies: Mapping[str, str]
    noise: Mapping[str, str]

    def to_dict(self) -> dict[str, Any]:
        """What ``wcfq list --json`` prints."""
        return asdict(self) | {"protocols": [asdict(entry) for entry in self.protocols]}

    def _parts(self) -> Sequence[str | Table]:
        rows = [
            (
                entry.name,
                show_bound(game_bound(entry.bias + 0.5) - 0.5),
                f"{entry.messages:,}",
                f"{entry.qubits.alice}+{entry.qubits.message}+{entry.qubits.bob}",
                "" if entry.executable else "too long to run",
            )
            for entry in self.protocols
        ]
        return [
            Table(rows, ("Protocol", "Bias ≤", "Messages", "Qubits A+M+B", "")),
            Table(list(self.families.items()), ("Names", "")),
            Table(list(self.strategies.items()), ("Strategies", "")),
            Table(list(self.noise.items()), ("Noise", "")),
        ]


def catalogue() -> Catalogue:
    """List the protocols, families of protocols, strategies and kinds of noise that have names.

    Returns:
        An object that prints as the tables of ``wcfq list``, with each protocol's bias and size.
        Its ``to_dict()`` gives what ``wcfq list --json`` prints.
    """
    # The longest games come last in the list, and the cores finish together if they start there.
    backwards = list(reversed(catalogue_names()))
    games = reversed(map_on_cores(_game_entry, backwards, "Reading the catalogue"))
    published = [
        CatalogueEntry(name, known.cheating - 0.5, None, known.messages, known.qubits, True)
        for name, known in PUBLISHED.items()
    ]
    names_told = FAMILIES | {name: published.summary for name, published in PUBLISHED.items()}
    return Catalogue((*games, *published), names_told, dict(STRATEGIES), NOISE_KINDS | _SHORT_FORMS)


def _game_entry(name: str) -> CatalogueEntry:
    """Return a game's entry, for which no move is solved and no step built."""
    game = listed_game(name)
    # The tests prove the catalogue's ladders valid, and so does `check`.
    census = game.unchecked_census() if isinstance(game, RepeatedGame) else game.census()
    kinds = size.group_census(census)
    qubits, messages = size.count_qubits(kinds), size.count_messages(kinds)
    if game.stakes.strong:
        qubits, messages = size.strong_size(qubits, messages)
    return CatalogueEntry(
        name, float(game.bias), game.length, messages, qubits, size.is_executable(game)
    )
