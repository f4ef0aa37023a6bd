"""What a cheater does in place of its steps, and the run that results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from wcfq.circuits.bit_layout import BitLayout
from wcfq.circuits.party import Party, other
from wcfq.protocols.protocol import Protocol, Qubits
from wcfq.protocols.step import Measurement, Step


@dataclass(frozen=True)
class Discard:
    """Measure these qubits of M, forget the result, and put blank ones in their place."""

    message: Sequence[int]


Operation: TypeAlias = Step | Discard


@dataclass(frozen=True, eq=False)
class Strategy:
    """A cheater's conduct in one protocol. Get one from :func:`build_strategy` or an Optimum.

    Attributes:
        name: what results call it.
        party: who cheats.
        qubits: the size of the cheater's private register.
        notes: how its matrices differ from those that it was built from.
    """

    name: str
    party: Party
    qubits: int
    protocol: Protocol = field(repr=False)
    # By the index of the step that they replace.
    operations: Mapping[int, Sequence[Operation]] = field(repr=False)
    # An int is the bit that the cheater outputs whatever happened.
    output: Measurement | int = field(repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    # Those of the circuit from which it was read.
    bits: BitLayout | None = field(default=None, repr=False)
    # The value of a strong coin that it is after.
    target: int | None = None


@dataclass(frozen=True)
class Action:
    """What happens in place of one step: operations, and then ``sent`` qubits of M travel."""

    party: Party
    operations: Sequence[Operation]
    sent: int


@dataclass(frozen=True)
class Execution:
    """A protocol with at most one party replaced. The engines and synthesis start from this."""

    protocol: Protocol
    strategy: Strategy | None
    qubits: Qubits
    actions: Sequence[Action]
    outputs: Mapping[Party, Measurement | int]

    @property
    def victim(self) -> Party | None:
        """The party that faces a cheater."""
        return other(self.strategy.party) if self.strategy else None

    @property
    def victim_finished(self) -> int:
        """The index from which all steps are the cheater's; past the end if nobody cheats."""
        own = (k for k, action in enumerate(self.actions, 1) if action.party == self.victim)
        return max(own, default=0) if self.victim else len(self.actions)

    @property
    def notes(self) -> tuple[str, ...]:
        """How the matrices that run differ from the user's."""
        return self.protocol.notes + (self.strategy.notes if self.strategy else ())


def execution(
    protocol: Protocol, strategy: Strategy | None = None, *, for_bound: bool = False
) -> Execution:
    """The run of a protocol, honest or against a strategy.

    Against a strategy, and ``for_bound``, a check that may be either party's protects neither.
    """
    steps = [step.undisputed if strategy or for_bound else step for step in protocol.steps]
    actions = [Action(step.party, [step], step.sent) for step in steps]
    if strategy is None:
        return Execution(protocol, None, protocol.qubits, actions, protocol.measurements)
    for index, action in enumerate(actions):
        if action.party == strategy.party:
            actions[index] = replace(action, operations=strategy.operations.get(index, ()))
    qubits = replace(protocol.qubits, **{strategy.party: strategy.qubits})
    outputs = {**protocol.measurements, strategy.party: strategy.output}
    return Execution(protocol, strategy, qubits, actions, outputs)


def keep_unsent(protocol: Protocol, index: int, touched: int) -> list[Operation]:
    """End a cheater's turn: of the ``touched`` qubits of M, those it does not send stay with it.

    The honest party takes fresh qubits for them.
    """
    unsent = range(protocol.steps[index].sent, touched)
    return [Discard(unsent)] if unsent and index + 1 < len(protocol.steps) else []
