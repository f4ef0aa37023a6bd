"""The operations that a party can carry out.

Every operation has ``qubits``, numbered as in its step: the party's own first, then those of the
message register M. A function that depends on the kind of an operation matches on all kinds and
ends in ``assert_never``, so the type checker finds each place that a new kind concerns.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal, NamedTuple, TypeAlias, TypeVar, assert_never, cast

from wcfq.circuits.channels import Channel, ReadoutError
from wcfq.circuits.classical import Expression
from wcfq.circuits.structured import Povm, Recipe
from wcfq.core.arrays import Matrix

# A party's classical bits have names. Each check is read into the same bit, since an abort
# consumes it at once. An export gives every check a bit of its own.
CHECK = "check"
RESULT = "result"

GateName: TypeAlias = Literal["x", "z", "ry", "u", "cx"]


class Gate(NamedTuple):
    """An elementary gate, with Qiskit's name and angles. The control of a CX comes first.

    It is a tuple, which is quick to make and to hash: a long protocol has millions.
    """

    name: GateName
    qubits: tuple[int, ...]
    angles: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False, slots=True)
class Unitary:
    """Any other gate, given by its matrix, whose lowest bit is the first of ``qubits``.

    Attributes:
        name: what a user's circuit or a device calls it, with its ``angles``.
        definition: the same gate, up to a phase, in smaller ones on the qubits 0, 1, …. Without
            one, synthesis decomposes the matrix.
        label: the user's own label, which Aer prefers to the name when it looks for an error.
        composite: whether it is only a name for its definition, as a user's own gate is. Its matrix
            is then exactly the product of those gates.
    """

    qubits: tuple[int, ...]
    matrix: Matrix
    name: str = "unitary"
    angles: tuple[float, ...] = ()
    definition: "tuple[Gate | Unitary, ...] | None" = None
    label: str | None = None
    composite: bool = False


@dataclass(frozen=True, slots=True)
class Structured:
    """A unitary and its check, or a final measurement, that is not yet synthesised into gates."""

    qubits: tuple[int, ...]
    recipe: Recipe | Povm


@dataclass(frozen=True, slots=True)
class Measure:
    """Read one qubit in the computational basis into the party's classical ``bit``.

    ``name`` is a device's name for the instruction, such as IBM's quicker ``measure_2``.
    """

    qubits: tuple[int, ...]
    bit: str = CHECK
    error: ReadoutError = field(default_factory=ReadoutError)
    name: str = "measure"


@dataclass(frozen=True, slots=True)
class Abort:
    """Stop the protocol if the classical ``bit`` is 1."""

    bit: str = CHECK
    qubits: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Assign:
    """Write the value of a Boolean expression of known bits into the classical ``bit``."""

    bit: str
    expression: Expression
    qubits: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Conditional:
    """Carry out an operation only if a Boolean expression of known bits is true."""

    condition: Expression
    operation: "Operation"

    @property
    def qubits(self) -> tuple[int, ...]:
        """The qubits of its operation."""
        return self.operation.qubits


@dataclass(frozen=True, slots=True)
class Reset:
    """Discard one qubit, and put |0⟩ in its place."""

    qubits: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Noise:
    """A noise channel acts on the qubits."""

    qubits: tuple[int, ...]
    channel: Channel


@dataclass(frozen=True, slots=True)
class Delay:
    """One qubit waits, for a ``duration`` in seconds or in ticks ``dt`` of the device's clock."""

    qubits: tuple[int, ...]
    duration: float
    unit: Literal["s", "dt"] = "dt"


SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}


@dataclass(frozen=True, slots=True)
class Barrier:
    """No operation on these qubits may be moved past this point."""

    qubits: tuple[int, ...]


Operation: TypeAlias = (
    Gate
    | Unitary
    | Structured
    | Measure
    | Abort
    | Assign
    | Conditional
    | Reset
    | Noise
    | Delay
    | Barrier
)
# The operations that change the quantum state, which is all that bounds and engines follow.
QuantumOperation: TypeAlias = Gate | Unitary | Measure | Reset | Noise

AnyOperation = TypeVar("AnyOperation", bound=Operation)


def check(qubit: int) -> list[Operation]:
    """Return a check: the qubit is measured, and the party aborts if it reads 1."""
    return [Measure((qubit,)), Abort()]


def is_classical(operation: Operation) -> bool:
    """Return whether it uses a classical bit, other than as a plain check or the final result."""
    if isinstance(operation, Measure):
        return operation.bit not in (CHECK, RESULT)
    return isinstance(operation, Assign | Conditional)


def unconditional(operation: Operation) -> Operation:
    """Return the operation without its condition, if it has one."""
    return operation.operation if isinstance(operation, Conditional) else operation


def has_delays(operations: Iterable[Operation]) -> bool:
    """Return whether any of the operations is a wait, with or without a condition."""
    return any(isinstance(unconditional(operation), Delay) for operation in operations)


def on_qubits(operation: AnyOperation, qubits: tuple[int, ...]) -> AnyOperation:
    """Return the same operation on other qubits."""
    given: Operation = operation
    if isinstance(given, Gate):
        return cast(AnyOperation, Gate(given.name, qubits, given.angles))
    if isinstance(given, Conditional):
        return cast(AnyOperation, Conditional(given.condition, on_qubits(given.operation, qubits)))
    return cast(AnyOperation, replace(given, qubits=qubits))


def relocate(operations: Iterable[AnyOperation], places: Sequence[int]) -> list[AnyOperation]:
    """Return the operations with qubit k moved to ``places[k]``."""
    if all(place == qubit for qubit, place in enumerate(places)):
        return list(operations)

    @cache
    def move_qubits(qubits: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(places[qubit] for qubit in qubits)

    # A long protocol repeats a few operations very often, so equal ones share their memory.
    known: dict[Operation, AnyOperation] = {}
    moved = []
    for operation in operations:
        found = known.get(operation)
        if found is None:
            found = known[operation] = on_qubits(operation, move_qubits(operation.qubits))
        moved.append(found)
    return moved


def open_composites(operations: Iterable[AnyOperation]) -> Iterator[AnyOperation | Gate | Unitary]:
    """Yield the operations, with the gates of each composite ``Unitary`` in its place."""
    for operation in operations:
        if isinstance(operation, Unitary) and operation.composite:
            yield from open_composites(relocate(operation.definition or (), operation.qubits))
        else:
            yield operation


def quantum_operations(operations: Sequence[Operation]) -> list[QuantumOperation]:
    """Return what the operations do to the state. Each measurement left is a check or the result.

    Delays and barriers go, since the noise of a wait is an operation of its own. So do aborts:
    the run goes on only where the measurement before each has read 0.

    Raises:
        ValueError: if the operations are not synthesised, or a measured bit has any other use.
    """
    kept: list[QuantumOperation] = []
    for place, operation in enumerate(operations):
        match operation:
            case Gate() | Unitary() | Reset() | Noise():
                kept.append(operation)
            case Measure():
                following = operations[place + 1] if place + 1 < len(operations) else None
                aborts = isinstance(following, Abort) and following.bit == operation.bit
                if aborts == (operation.bit == RESULT):
                    raise ValueError(f"the bit {operation.bit} is neither a check nor the result")
                kept.append(operation)
            case Abort():
                if place == 0 or not isinstance(operations[place - 1], Measure):
                    raise ValueError("an abort does not follow its measurement")
            case Delay() | Barrier():
                pass
            case Assign() | Conditional():
                raise ValueError("classical bits are not yet turned into qubits")
            case Structured():
                raise ValueError("a step is not yet synthesised")
            case _:
                assert_never(operation)
    return kept
