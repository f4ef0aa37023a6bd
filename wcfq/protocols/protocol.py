"""The one protocol type: steps on A⊗M⊗B from the all-zero state, then two measurements."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, Generic, TypeVar

from wcfq.protocols.party import Party, parse_party
from wcfq.protocols.step import Measurement, Step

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

    def used_by(self, step: Step) -> list[int]:
        """The places of a step's qubits, in the step's own order."""
        private = self.register(step.party)[step.offset :]
        return private[: step.register] + self.channel()[: step.width]


class Protocol:
    """A weak coin flipping protocol. Get one from :func:`load` or :func:`build_protocol`.

    Attributes:
        name: what it was loaded or built as.
        qubits: the sizes of A, M and B.
        notes: how its matrices differ from those that it was built from.
    """

    # The choice of solver, for a protocol that comes from a game.
    solver: str | None = None
    notes: tuple[str, ...] = ()

    def __init__(
        self,
        name: str,
        qubits: Qubits,
        steps: Sequence[Step],
        measurements: Mapping[Party, Measurement],
    ) -> None:
        self.name = name
        self._qubits, self._steps, self._measurements = qubits, tuple(steps), measurements

    @property
    def qubits(self) -> Qubits:
        """The sizes of A, M and B."""
        return self._qubits

    @property
    def steps(self) -> tuple[Step, ...]:
        """The steps in time order."""
        return self._steps

    @property
    def measurements(self) -> Mapping[Party, Measurement]:
        """Each party's final measurement."""
        return self._measurements

    @property
    def messages(self) -> int:
        """How many times M travels."""
        return sum(step.sends for step in self.steps)

    def turns(self, party: str) -> list[range]:
        """Each run of consecutive steps of this party, as indices into ``steps``."""
        wanted = parse_party(party)
        runs = groupby(range(len(self.steps)), key=lambda index: self.steps[index].party)
        owned = [list(run) for owner, run in runs if owner == wanted]
        return [range(run[0], run[-1] + 1) for run in owned]

    @cached_property
    def _results(self) -> dict[Hashable, Any]:
        return {}

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Internal: keep a costly result about this protocol for as long as it lives."""
        if key not in self._results:
            self._results[key] = compute()
        result: T = self._results[key]
        return result

    def __repr__(self) -> str:
        return f"<Protocol {self.name}>"
