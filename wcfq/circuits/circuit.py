"""A circuit: the steps that Alice and Bob take in turn, and then their results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from wcfq.circuits.bit_layout import BitLayout
from wcfq.circuits.gates import is_check
from wcfq.circuits.operations import (
    Abort,
    Operation,
    Reset,
    Structured,
    is_classical,
    quantum_operations,
    relocate,
)
from wcfq.circuits.party import MESSAGE_REGISTER, PARTIES, Party, other
from wcfq.circuits.product import GateProduct
from wcfq.circuits.structured import Povm, Recipe
from wcfq.core.arrays import Matrix
from wcfq.core.errors import InputError


@dataclass(frozen=True)
class Qubits:
    """The sizes of the three registers. Laid out in a row, their order is Alice, M, Bob."""

    alice: int
    message: int
    bob: int

    @property
    def total(self) -> int:
        """The number of qubits in all three."""
        return self.alice + self.message + self.bob

    def of(self, party: Party) -> int:
        """Return the size of a party's private register."""
        return self.alice if party == "alice" else self.bob

    def resized(self, party: Party, size: int) -> "Qubits":
        """Return the sizes with another one for this party's register."""
        return replace(self, alice=size) if party == "alice" else replace(self, bob=size)

    def register(self, party: Party) -> list[int]:
        """Return the places in the row of a party's private qubits."""
        first = 0 if party == "alice" else self.alice + self.message
        return list(range(first, first + self.of(party)))

    def channel(self) -> list[int]:
        """Return the places in the row of M's qubits."""
        return list(range(self.alice, self.alice + self.message))

    def names(self) -> list[str]:
        """Return the name that OpenQASM gives each place in the row."""
        sizes = {"alice": self.alice, MESSAGE_REGISTER: self.message, "bob": self.bob}
        return [f"{name}[{k}]" for name, size in sizes.items() for k in range(size)]

    def used_by(self, step: "Step") -> list[int]:
        """Return the place in the row of each of a step's qubits."""
        return self.register(step.party)[: step.register] + self.channel()[: step.width]


@dataclass(frozen=True, eq=False)
class Step:
    """What one party does while it holds the message register M.

    The operations cannot reach the other party: their qubits are the first ``register`` of this
    party's own, and after them the first ``width`` of M.

    Attributes:
        party: who acts.
        sent: how many of M's qubits, from the first, then travel to the other party.
    """

    party: Party
    register: int
    width: int
    operations: Sequence[Operation]
    sent: int = 0

    @property
    def sends(self) -> bool:
        """Whether a message follows this step."""
        return self.sent > 0

    def widened(self, register: int, width: int) -> "Step":
        """Return the same step, with its qubits numbered for a larger register and M."""
        if (register, width) == (self.register, self.width):
            return self
        places = [*range(self.register), *range(register, register + self.width)]
        return Step(self.party, register, width, relocate(self.operations, places), self.sent)

    @classmethod
    def of_recipe(cls, party: Party, recipe: Recipe, sends: bool) -> "Step":
        """Return the step that consists of one unitary and its check."""
        operation = Structured(tuple(range(recipe.register + recipe.width)), recipe)
        return cls(party, recipe.register, recipe.width, [operation], recipe.width if sends else 0)

    @classmethod
    def of_povm(cls, party: Party, register: int, povm: Povm) -> "Step":
        """Return the output step that consists of one final measurement."""
        return cls(party, register, 0, [Structured(tuple(range(register)), povm)])

    @property
    def recipe(self) -> Recipe | Povm | None:
        """What its one operation holds, if it has no other and that one is structured."""
        match self.operations:
            case [Structured(recipe=recipe)]:
                return recipe
        return None

    def dense(self) -> tuple[Matrix, Matrix]:
        """Return the step's unitary U and the projector E of its check, as full matrices.

        Both act on M ⊗ private, so the party's own qubits are the lowest bits. This is the
        opposite of the order private ⊗ M in which :func:`build_protocol` takes matrices.

        Raises:
            InputError: if the step resets a qubit, or has checks that do not commute.
        """
        if isinstance(self.recipe, Recipe):
            return self.recipe.matrices.dense()
        operations, qubits = quantum_operations(self.operations), self.register + self.width
        if any(isinstance(operation, Reset) for operation in operations):
            raise InputError("this step resets a qubit, so it is not a unitary and a projector")
        unitary = GateProduct([op for op in operations if not is_check(op)], qubits).dense()
        projector = GateProduct(operations, qubits).dense() @ unitary.conj().T
        if np.abs(projector.conj().T @ projector - projector).max() > 1e-9:
            raise InputError("this step's checks do not commute, so they are not one projector")
        return unitary, projector


@dataclass(frozen=True, eq=False)
class Circuit:
    """A whole run from the all-zero state. Readers make one, and each pass returns another.

    Attributes:
        steps: in time order.
        outputs: for each party a last step, without M, that measures its result.
        claims: the bit of a party that outputs it whatever it measures.
        cheater: the party, if any, whose steps are a strategy's.
        honest_run: for a circuit with a cheater, the one without, before any pass.
        announcements: by the index of a step, the classical messages that follow it.
        bits: the classical bits of the user's circuit from which this one was read.
        written_qubits: that circuit's number of the qubit at each place in the row.
        turns_marked: false if that circuit's turns were inferred from the order of its gates.
        unclear_owner: why noise cannot be added, if a gate may be either party's.
        places: after transpilation, the device's qubit for each place in the row. A party that
            has an ideal device of its own has none.
        claim_on_abort: whether a party whose check fails outputs its own win, and the run goes on.
        notes: what the user should know about how the circuit was read, or a pass changed it.
    """

    qubits: Qubits
    steps: Sequence[Step]
    outputs: Mapping[Party, Step]
    claims: Mapping[Party, int] = field(default_factory=dict)
    cheater: Party | None = None
    honest_run: "Circuit | None" = None
    announcements: Mapping[int, tuple[str, ...]] = field(default_factory=dict)
    bits: BitLayout | None = None
    written_qubits: Sequence[int] | None = None
    turns_marked: bool = True
    unclear_owner: str | None = None
    places: Mapping[int, int] | None = None
    claim_on_abort: bool = False
    notes: tuple[str, ...] = ()

    @property
    def honest_party(self) -> Party | None:
        """The party that faces a cheater; None if nobody cheats."""
        return other(self.cheater) if self.cheater else None

    @property
    def honest_party_finished(self) -> int:
        """The index from which all steps are the cheater's; past the end if nobody cheats."""
        if self.cheater is None:
            return len(self.steps)
        own = (k for k, step in enumerate(self.steps, 1) if step.party != self.cheater)
        return max(own, default=0)

    @cached_property
    def has_classical_bits(self) -> bool:
        """Whether it has any classical bits besides plain checks and results read at the end."""
        operations = (operation for step in self.all_steps() for operation in step.operations)
        return bool(self.announcements) or any(map(is_classical, operations))

    def message_steps(self) -> list[int]:
        """Return the index of each step that a message follows, be it quantum or classical."""
        return [k for k, step in enumerate(self.steps) if step.sends or k in self.announcements]

    def all_steps(self) -> list[Step]:
        """Return the steps, followed by Alice's output and Bob's."""
        return [*self.steps, *(self.outputs[party] for party in PARTIES)]

    def with_steps(self, all_steps: Sequence[Step]) -> "Circuit":
        """Return the circuit with others in place of :meth:`all_steps`."""
        *steps, alice, bob = all_steps
        return replace(self, steps=steps, outputs={"alice": alice, "bob": bob})

    def map_operations(self, change: Callable[[Step], Sequence[Operation]]) -> "Circuit":
        """Return the circuit in which each step and output has the operations ``change(step)``."""
        return self.with_steps([replace(s, operations=change(s)) for s in self.all_steps()])

    def turns(self) -> list[tuple[Party, range]]:
        """Return each run of consecutive steps of one party, as indices into ``steps``."""
        turns = []
        for party, run in groupby(range(len(self.steps)), key=lambda k: self.steps[k].party):
            indices = list(run)
            turns.append((party, range(indices[0], indices[-1] + 1)))
        return turns

    def placed(self, step: Step) -> list[Operation]:
        """Return a step's operations on the places of the row Alice, M, Bob."""
        return relocate(step.operations, self.qubits.used_by(step))

    def operations(self) -> Iterator[Operation]:
        """Yield every operation in time order, on the places of the row Alice, M, Bob."""
        for step in self.all_steps():
            yield from self.placed(step)

    def check_steps(self) -> list[int]:
        """Return the index of the step of each check, in time order."""
        return [
            index
            for index, step in enumerate(self.steps)
            for operation in step.operations
            if isinstance(operation, Abort)
        ]
