"""A coin flipping protocol: a circuit, what it is played for, and the game behind it if any."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any, TypeVar

from wcfq.circuits.circuit import Circuit, Qubits, Step
from wcfq.circuits.party import Party, Payoff, other, parse_party, winning_bit
from wcfq.core.errors import InputError, quoted
from wcfq.core.numbers import parse_whole
from wcfq.games.game import Game
from wcfq.games.repeated import RepeatedGame
from wcfq.games.stakes import FAIR, Stakes
from wcfq.protocols.tef.construction import Construction
from wcfq.protocols.tef.strong import StrongConstruction

T = TypeVar("T")


class Protocol:
    """A coin flipping protocol. Get one from :func:`load` or :func:`build_protocol`.

    Attributes:
        name: what it was loaded or built as.
    """

    # The dimension of M, if that was given and then padded to whole qubits.
    message_levels: int | None = None

    def __init__(
        self,
        name: str,
        circuit: Circuit | None = None,
        stakes: Stakes | None = None,
        construction: Construction | StrongConstruction | None = None,
    ) -> None:
        """Internal: give a circuit, or the construction that builds one from a game."""
        self.name, self.construction = name, construction
        # Without these it is a weak coin, with whatever chances its honest run has.
        self.declared_stakes = stakes
        if circuit is not None:
            self.circuit = circuit

    @cached_property
    def circuit(self) -> Circuit:
        """Internal: the honest run. That of a game is built when it is first needed."""
        return self.require_construction("a protocol without a circuit").circuit

    @property
    def game(self) -> Game | RepeatedGame | None:
        """The point game from which it was built, or None."""
        return self.construction.flip.game if self.construction else None

    @property
    def solver(self) -> str | None:
        """The solver that finds the unitaries of its game's moves, or None without a game."""
        return self.construction.flip.solver if self.construction else None

    @property
    def qubits(self) -> Qubits:
        """The sizes of Alice's register, of the message register M and of Bob's."""
        return self.construction.qubits if self.construction else self.circuit.qubits

    @property
    def steps(self) -> tuple[Step, ...]:
        """The steps in time order."""
        return tuple(self.circuit.steps)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about how it was read."""
        return () if self.construction else self.circuit.notes

    @property
    def messages(self) -> int:
        """How many messages are sent, be they quantum or classical."""
        if self.construction:
            return self.construction.messages
        return len(self.circuit.message_steps())

    @property
    def rounds(self) -> int:
        """How many runs of messages in one direction there are."""
        if isinstance(self.construction, Construction):
            return self.construction.rounds
        senders = (self.circuit.steps[index].party for index in self.circuit.message_steps())
        return len(list(groupby(senders)))

    def turns(self, party: str) -> list[range]:
        """Return each run of consecutive steps of this party, as indices into ``steps``."""
        wanted = parse_party(party)
        return [indices for owner, indices in self.circuit.turns() if owner == wanted]

    @property
    def stakes(self) -> Stakes:
        """What it is played for."""
        return self.declared_stakes or FAIR

    @property
    def flip(self) -> "Protocol":
        """The weak flip within a game's strong coin. Any other protocol is its own."""
        if not isinstance(self.construction, StrongConstruction):
            return self
        flip = self.construction.flip
        return self.remember("flip", lambda: Protocol(self.name, None, flip.stakes, flip))

    def targets(self, cheater: Party) -> Sequence[int]:
        """Return the bits that a cheater may want: both for a strong coin, else its winning bit."""
        return (0, 1) if self.stakes.strong else (winning_bit(cheater),)

    def target(self, cheater: Party, given: object = None) -> int:
        """Return the bit that the cheater wants: ``given``, or else 0 for Alice and 1 for Bob."""
        if given is None:
            return winning_bit(cheater)
        if (bit := parse_whole(given, "target")) > 1:
            raise InputError(f"target: expected 0 or 1, got {quoted(given)}")
        if bit not in self.targets(cheater):
            raise InputError(
                f"target: {self.name} is a weak coin, in which {cheater.title()} wants {1 - bit}. "
                "Leave out the target, or read your circuit as a strong coin with --strong."
            )
        return bit

    def loss(self, cheater: Party) -> float:
        """Return what a cheater scores if it loses without being caught."""
        stakes = self.stakes
        return 0.0 if stakes.strong else float(stakes.losses[winning_bit(other(cheater))])

    def payoff(self, cheater: Party, target: int | None = None) -> Payoff:
        """Return the cheater's scores if the honest party outputs 0, and if it outputs 1."""
        if self.target(cheater, target) == 1:
            return self.loss(cheater), 1.0
        return 1.0, self.loss(cheater)

    def require_construction(self, user: str) -> Construction | StrongConstruction:
        """Return how it is built from its game; without a game, refuse in the name of ``user``."""
        if self.construction is None:
            raise InputError(f"{user} needs a point game, and {self.name} has none")
        return self.construction

    def require_short(self) -> None:
        """Refuse it if it is too long to be written out at all."""
        if self.construction:
            self.construction.flip.require_short()

    @property
    def is_long(self) -> bool:
        """Whether it is certified move by move, since writing out its steps would take long."""
        return isinstance(self.construction, Construction) and self.construction.is_long

    @cached_property
    def _results(self) -> dict[Hashable, Any]:
        return {}

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Internal: keep a costly result about this protocol for as long as it lives."""
        if key not in self._results:
            self._results[key] = compute()
        result: T = self._results[key]
        return result

    def __getstate__(self) -> dict[str, Any]:
        """Another process works out its own results."""
        return {key: value for key, value in vars(self).items() if key != "_results"}

    def __repr__(self) -> str:
        return f"<Protocol {self.name}>"
