"""The catalogue of protocols, strategies and noise kinds."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from wcfq.bounds.allowance import game_bound
from wcfq.cheating.named import STRATEGIES
from wcfq.circuits.circuit import Qubits
from wcfq.core.progress import track
from wcfq.core.table import Displayed, Table, show_bound
from wcfq.games.catalogue import FAMILIES, catalogue_names
from wcfq.noise.specs import NOISE_KINDS
from wcfq.protocols.loading import load
from wcfq.protocols.published import PUBLISHED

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
    """The protocols that have names, with their bias and size, and the strategies and noise."""
    entries, names = [], catalogue_names()
    for name in track(names, "Reading the catalogue", len(names)):
        protocol = load(name)
        flip = protocol.require_construction("its entry").flip
        game = flip.game
        entries.append(
            CatalogueEntry(
                name,
                float(game.bias),
                game.length,
                protocol.messages,
                protocol.qubits,
                flip.is_executable,
            )
        )
    for name, published in PUBLISHED.items():
        loaded, bias = load(name), published.cheating - 0.5
        entries.append(CatalogueEntry(name, bias, None, loaded.messages, loaded.qubits, True))
    names_told = FAMILIES | {name: published.summary for name, published in PUBLISHED.items()}
    return Catalogue(tuple(entries), names_told, dict(STRATEGIES), NOISE_KINDS | _SHORT_FORMS)
