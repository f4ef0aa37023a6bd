"""The one protocol type: steps on A⊗M⊗B from the all-zero state, then two measurements."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import Any, Generic, TypeAlias, TypeVar

from wcfq.circuits.bit_layout import BitLayout
from wcfq.circuits.party import MESSAGE_REGISTER, Party, Payoff, other, parse_party, winning_bit
from wcfq.core.errors import InputError, quoted
from wcfq.core.numbers import parse_whole
from wcfq.games.game import Game
from wcfq.games.repeated import RepeatedGame
from wcfq.games.stakes import FAIR, Stakes
from wcfq.protocols.step import Measurement, Step
from wcfq.protocols.tef.exchange import Dual, Exchange
from wcfq.unitaries.proof import Proof

T = TypeVar("T")


@dataclass(frozen=True)
class PerParty(Generic[T]):
    """One value for Alice and one for Bob; also indexed by name."""

    alice: T
    bob: T

    def __getitem__(self, party: str) -> T:
        return {"alice": self.alice, "bob": self.bob}[party]


@dataclass(frozen=True)
class Qubits:
    """The sizes of the three registers."""

    alice: int
    message: int
    bob: int

    @property
    def total(self) -> int:
        """All three together."""
        return self.alice + self.message + self.bob

    def of(self, party: Party) -> int:
        """The size of a party's private register."""
        return self.alice if party == "alice" else self.bob

    def register(self, party: Party) -> list[int]:
        """The places of a party's private qubits, when the order is Alice, M, Bob."""
        first = 0 if party == "alice" else self.alice + self.message
        return list(range(first, first + self.of(party)))

    def channel(self) -> list[int]:
        """The places of M's qubits."""
        return list(range(self.alice, self.alice + self.message))

    def names(self) -> list[str]:
        """Each qubit as a circuit names it."""
        sizes = {"alice": self.alice, MESSAGE_REGISTER: self.message, "bob": self.bob}
        return [f"{name}[{k}]" for name, size in sizes.items() for k in range(size)]

    def used_by(self, step: Step) -> list[int]:
        """The places of a step's qubits, in the step's own order."""
        private = self.register(step.party)[step.offset :]
        return private[: step.register] + self.channel()[: step.width]


# The registers, steps and final measurements of a protocol that does not work them out itself.
Parts: TypeAlias = tuple[Qubits, tuple[Step, ...], Mapping[Party, Measurement]]


class Protocol:
    """A coin flipping protocol. Get one from :func:`load` or :func:`build_protocol`.

    Attributes:
        name: what it was loaded or built as.
        qubits: the sizes of A, M and B.
        notes: how its matrices differ from those that it was built from.
    """

    # A protocol that comes from a game has it, a solver, and for a ladder the bias before ordering.
    game: Game | RepeatedGame | None = None
    solver: str | None = None
    tipg_bias: Fraction | None = None
    # One that was read from a circuit has that circuit's classical bits.
    bits: BitLayout | None = None
    # The dimension of M, if that was given and then padded to whole qubits.
    message_levels: int | None = None
    # Without these it is a weak coin, with whatever chances its honest run has.
    declared_stakes: Stakes | None = None

    def __init__(self, name: str, notes: Sequence[str] = (), parts: Parts | None = None) -> None:
        self.name, self.notes = name, tuple(notes)
        if parts:
            self._parts = parts

    @property
    def qubits(self) -> Qubits:
        """The sizes of A, M and B."""
        return self._parts[0]

    @property
    def steps(self) -> tuple[Step, ...]:
        """The steps in time order."""
        return self._parts[1]

    @property
    def measurements(self) -> Mapping[Party, Measurement]:
        """Each party's final measurement."""
        return self._parts[2]

    @property
    def messages(self) -> int:
        """How many times M travels."""
        return sum(step.sends for step in self.steps)

    @property
    def rounds(self) -> int:
        """How many runs of messages in one direction there are."""
        return len(list(groupby(step.party for step in self.steps if step.sends)))

    def turns(self, party: str) -> list[range]:
        """Each run of consecutive steps of this party, as indices into ``steps``."""
        wanted = parse_party(party)
        runs = groupby(range(len(self.steps)), key=lambda index: self.steps[index].party)
        owned = [list(run) for owner, run in runs if owner == wanted]
        return [range(run[0], run[-1] + 1) for run in owned]

    @property
    def stakes(self) -> Stakes:
        """What it is played for."""
        return self.declared_stakes or FAIR

    @property
    def flip(self) -> "Protocol":
        """The weak flip within a game's strong coin. Any other protocol is its own."""
        return self

    def targets(self, cheater: Party) -> Sequence[int]:
        """The bits that a cheater may be after."""
        return (0, 1) if self.stakes.strong else (winning_bit(cheater),)

    def target(self, cheater: Party, given: object = None) -> int:
        """The bit that it is after. Unless given, that is 0 for Alice and 1 for Bob."""
        if given is None:
            return winning_bit(cheater)
        if (bit := parse_whole(given, "target")) > 1:
            raise InputError(f"target: expected 0 or 1, got {quoted(given)}")
        if bit not in self.targets(cheater):
            raise InputError(
                f"target: {self.name} is a weak coin, in which {cheater.title()} wants {1 - bit}"
            )
        return bit

    def loss(self, cheater: Party) -> float:
        """What a cheater scores if it is not caught, but the honest party outputs the other bit."""
        stakes = self.stakes
        return 0.0 if stakes.strong else float(stakes.losses[winning_bit(other(cheater))])

    def payoff(self, cheater: Party, target: int | None = None) -> Payoff:
        """Its score for each output of the honest party."""
        return (
            (self.loss(cheater), 1.0) if self.target(cheater, target) else (1.0, self.loss(cheater))
        )

    def claim(self, cheater: Party) -> Fraction:
        """The bound on that score which its game proves."""
        return self.require_game("a claim").final_point[winning_bit(other(cheater))]

    def dual_against(self, cheater: Party, target: int, index: int) -> Dual:
        """The dual of that proof, after the honest party's step ``index``."""
        return self.duals[index]

    def require_game(self, user: str) -> Game | RepeatedGame:
        """Its game, without which ``user`` cannot do."""
        if self.game is None:
            raise InputError(f"{user} needs a point game, and {self.name} has none")
        return self.game

    @property
    def is_long(self) -> bool:
        """Whether it is certified move by move, since writing out its steps would take long."""
        return False

    @property
    def is_executable(self) -> bool:
        """Whether it can be written out at all."""
        return True

    def require_short(self) -> None:
        """Refuse it if it is too long to be written out at all."""

    @property
    def points_moved(self) -> int:
        """The points on both sides of all of its game's moves that are more than a raise."""
        return 0

    @property
    def solver_counts(self) -> dict[str, int]:
        """How many distinct moves each solver did. Raises need none."""
        return {}

    @property
    def exchanges(self) -> Sequence[Exchange]:
        """Its game's transitions that need messages, in time order."""
        return ()

    @property
    def duals(self) -> Sequence[Dual]:
        """After each step, its game's dual value on each label that the owner's check allows."""
        return ()

    def proofs(self) -> Iterator[tuple[Party, int, list[Proof]]]:
        """If it is long, for each distinct transition: the mover, how often, the moves' proofs."""
        return iter(())

    def transition_steps(self, number: int) -> list[Step]:
        """The steps of its game's transition ``number`` (from 1) alone."""
        raise InputError(f"{self.name} has no point game, and so no transitions")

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
