"""One transition as the parties carry it out, in up to three steps, for all its lines at once.

1. The helper moves its point's index into M, and parks on its group's label.
2. The mover checks the index against its own, applies Cᵀ, and copies the new index into M.
3. The helper checks that the index names a point of its group, and moves it into its register.

A message that could only ever hold one value is left out, and with it step 1 or step 3.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from wcfq.circuits.circuit import Step
from wcfq.circuits.party import PARTIES, Party, other
from wcfq.circuits.stages import Admit, Blank, Block, Expect, Permute, Rotate, Stage, Stages
from wcfq.circuits.structured import Staged
from wcfq.core.arrays import Floats
from wcfq.core.bits import gather, mask_of
from wcfq.protocols.tef.groups import Group, sends_first, sends_reply
from wcfq.protocols.tef.labels import Layout

Dual = dict[int, float]


@dataclass(frozen=True, eq=False)
class Exchange:
    """A transition that needs messages, with its labels and blocks.

    Attributes:
        axis: the axis along which the game's points move.
        held: the labels that the sources have on entry, group by group.
        contractions: each group's Cᵀ, targets × sources.
        labels: the number of qubits that hold a label. The flag is the next one.
    """

    axis: int
    groups: Sequence[Group]
    held: Sequence[Sequence[int]]
    layout: Layout
    contractions: Sequence[Floats]
    labels: int

    @property
    def mover(self) -> Party:
        """The party that applies the move."""
        return PARTIES[self.axis]

    @property
    def helper(self) -> Party:
        """The party that lends its half of the state."""
        return other(self.mover)

    @cached_property
    def opens(self) -> bool:
        """Whether step 1 takes place."""
        return sends_first(self.groups)

    @cached_property
    def closes(self) -> bool:
        """Whether step 3 takes place."""
        return sends_reply(self.groups)

    def index(self, group: int, label: int) -> int:
        """Return the message that stands for a label of a group."""
        return gather(label, self.layout.index[: self.layout.sent[group]])

    def parked(self, group: int) -> int:
        """Return the label that the helper holds for this group while the mover works."""
        first = self.layout.sources[group][0]
        if not self.closes:
            return self.layout.targets[group][0]
        if not self.opens:
            return first
        return first & ~mask_of(self.layout.index[: self.layout.sent[group]])

    def sources(self) -> Iterator[tuple[int, int]]:
        """Yield (group, label) for every point before the exchange."""
        return ((k, label) for k, labels in enumerate(self.layout.sources) for label in labels)

    def targets(self) -> Iterator[tuple[int, int]]:
        """Yield (group, label) for every point after the exchange."""
        return ((k, label) for k, labels in enumerate(self.layout.targets) for label in labels)

    def entry(self) -> list[int]:
        """Return the labels that the previous exchange left."""
        return [label for labels in self.held for label in labels]

    def relabel(self) -> Permute:
        """Return the permutation from the labels on entry to this transition's own."""
        return Permute(dict(zip(self.entry(), (s for _, s in self.sources()), strict=True)))

    def compare(self) -> Expect | Blank:
        """Return the mover's check that the incoming index is that of its own label."""
        return Expect({s: self.index(k, s) for k, s in self.sources()}) if self.opens else Blank()

    def announce(self, register: int) -> Permute:
        """Return the permutation that copies a target's index into M."""
        return Permute({s: s | self.index(k, s) << register for k, s in self.targets()})

    def step(
        self,
        party: Party,
        register: int,
        sends: bool,
        labels: Sequence[int],
        stages: Sequence[Stage],
    ) -> Step:
        """Return a step made of these stages. Private qubits above the flag are spectators."""
        spectators = mask_of(range(self.labels + 1, register))
        staged = Stages(labels, stages, self.labels, spectators)
        return Step.of_recipe(party, Staged(register, len(self.layout.index), staged), sends)

    def opening(self, register: int, before_sending: Sequence[Stage] = ()) -> Step:
        """Return step 1, in which the helper moves its point's index into M."""
        tagged = {(k, s): self.index(k, s) << register for k, s in self.sources()}
        stages = [
            Blank(),
            self.relabel(),
            *before_sending,
            Permute({s: s | tag for (_, s), tag in tagged.items()}),
            Permute({s | tag: self.parked(k) | tag for (k, s), tag in tagged.items()}),
        ]
        return self.step(self.helper, register, True, self.entry(), stages)

    def moving(self, register: int, contractions: Sequence[Floats]) -> Step:
        """Return step 2, in which the mover checks the index and applies each group's Cᵀ."""
        layout = self.layout
        blocks = list(map(Block, layout.sources, layout.targets, contractions))
        stages: list[Stage] = [self.relabel(), self.compare(), Rotate(layout.index, blocks)]
        if self.closes:
            stages.append(self.announce(register))
        return self.step(self.mover, register, self.closes, self.entry(), stages)

    def closing(self, register: int, after_receiving: Sequence[Stage] = ()) -> Step:
        """Return step 3, in which the helper checks the new index and takes it from M."""
        allowed = {
            self.parked(k): {self.index(k, s): s for s in labels}
            for k, labels in enumerate(self.layout.targets)
        }
        stages = [
            *([] if self.opens else [self.relabel()]),
            Admit(allowed, self.layout.index),
            *after_receiving,
        ]
        memories = range(0, 2**register, 2 ** (self.labels + 1))
        labels = [s | m for s in (allowed if self.opens else self.entry()) for m in memories]
        return self.step(self.helper, register, False, labels, stages)

    def honest_steps(self) -> list[tuple[Step, Dual]]:
        """Return the steps, each with its owner's dual: the coordinate of each label's point."""
        register, fixed = self.labels + 1, 1 - self.axis
        points = [point for group in self.groups for point in group.targets]
        placed = list(zip(self.targets(), points, strict=True))
        steps = []
        if self.opens:
            parked = {self.parked(k): float(point[fixed]) for (k, _), point in placed}
            steps.append((self.opening(register), parked))
        moved = {s: float(point[self.axis]) for (_, s), point in placed}
        steps.append((self.moving(register, self.contractions), moved))
        if self.closes:
            steps.append((self.closing(register), {s: float(p[fixed]) for (_, s), p in placed}))
        return steps
