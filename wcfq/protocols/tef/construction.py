"""From a point game to a protocol: the game's transitions, last first, as exchanges."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import scipy

from wcfq.circuits.circuit import Circuit, Qubits, Step
from wcfq.circuits.party import PARTIES, Party, other, winning_bit
from wcfq.circuits.structured import Operator, Povm
from wcfq.core import limits
from wcfq.core.arrays import Floats
from wcfq.core.errors import InputError, TooLargeError
from wcfq.core.forking import map_on_cores
from wcfq.core.numbers import parse_whole
from wcfq.core.progress import track
from wcfq.games.catalogue import COARSE_LADDER, NamedGame
from wcfq.games.game import Game, Point
from wcfq.games.move import Move, net_move
from wcfq.protocols.tef import size
from wcfq.protocols.tef.exchange import Dual, Exchange
from wcfq.protocols.tef.groups import (
    Group,
    core_of,
    core_of_net,
    groups_of,
    sends_first,
    sends_reply,
)
from wcfq.protocols.tef.labels import Layout, fitted_layout, plain_layout
from wcfq.protocols.tef.size import GroupedTransition
from wcfq.protocols.tef.solving import solve_all
from wcfq.unitaries.embedding import embed_block
from wcfq.unitaries.proof import Proof
from wcfq.unitaries.solve import SolvedBlock, solver_names

# Proofs are this many bits finer than one part in the number of transitions.
_SPARE_BITS = 44
_POINTS_WORTH_SHARING = 2000
_STAYING = np.ones((1, 1))


class _LaidOut(NamedTuple):
    """A transition with its layout, and the labels that each group's sources hold on entry."""

    kind: GroupedTransition
    layout: Layout
    held: Sequence[Sequence[int]]


class Construction:
    """The weak flip of a game. Nothing is solved or built until it is asked for.

    Attributes:
        tipg_bias: for a ladder, its bias before it was put in time order.
    """

    def __init__(self, named: NamedGame, solver: str = "auto", workers: int = 1) -> None:
        solver_names(solver)
        self.name, self.game, self.tipg_bias = named.name, named.game, named.tipg_bias
        # Within a strong coin the flip itself is weak.
        self.stakes = replace(named.game.stakes, strong=False)
        self.solver = str(solver).strip().lower()
        self._workers = parse_whole(workers, "workers", least=1)

    @property
    def flip(self) -> "Construction":
        """Itself, as a strong coin's construction has the flip in its middle."""
        return self

    def claim(self, cheater: Party) -> Fraction:
        """Return the bound on the cheater's score that the game proves."""
        return self.game.final_point[winning_bit(other(cheater))]

    def dual_against(self, cheater: Party, target: int, index: int) -> Dual:
        """Return the game's dual on each label that the honest party's step ``index`` leaves."""
        return self._built[index][1]

    @cached_property
    def kinds(self) -> list[GroupedTransition]:
        """One transition of each kind in the game, cut into groups, and how often it occurs."""
        return size.group_census(self.game.census())

    @cached_property
    def qubits(self) -> Qubits:
        """The sizes of A, M and B; A and B each include their flag qubit."""
        return size.count_qubits(self.kinds)

    @property
    def messages(self) -> int:
        """How many times M travels."""
        return size.count_messages(self.kinds)

    @property
    def rounds(self) -> int:
        """How many runs of messages in one direction there are."""
        # The kinds that occur more than once are those of a ladder's round, and repeat together.
        period = _senders([kind for kind in self.kinds if kind.count > 1])
        changes = sum(a != b for a, b in pairwise(period + period[:1]))
        repeats = max(kind.count for kind in self.kinds) - 1
        return len(list(groupby(_senders(self.kinds)))) + repeats * changes

    @property
    def points_moved(self) -> int:
        """The points on both sides of all the moves that are more than a raise."""
        moving = ((kind.count, group) for kind in self.kinds for group in kind.groups if group.move)
        return sum(count * (len(group.sources) + len(group.targets)) for count, group in moving)

    @property
    def is_long(self) -> bool:
        """Whether it is certified move by move, since writing out its steps would take long."""
        return size.is_long(self.game)

    @property
    def is_executable(self) -> bool:
        """Whether its steps can be written out, which a long game's may still be."""
        return size.is_executable(self.game)

    def require_short(self) -> None:
        """Refuse a game that is too long to be written out at all."""
        if not self.is_executable:
            raise TooLargeError(
                f"{self.name} is too long to execute: {self.game.length:,} transitions of about "
                f"{self.game.points_per_frame:,} points, and the limit is "
                f"{limits.RUN_POINTS:,} points in all. `check` can still certify "
                f"it. A ladder such as {COARSE_LADDER} fits, and so does every designed:T."
            )

    @cached_property
    def cores(self) -> dict[Group, Move]:
        """The move that a solver has to do, for each group of the census that has one."""
        return _cores(group for kind in self.kinds for group in kind.groups)

    @cached_property
    def solutions(self) -> dict[Move, SolvedBlock]:
        """A block for each distinct move; for a long game, with a proof."""
        return self._solve()

    def _solve(self, meanwhile: Callable[[], object] | None = None) -> dict[Move, SolvedBlock]:
        bits = self.game.length.bit_length() + _SPARE_BITS if self.is_long else None
        moves = list(dict.fromkeys(self.cores.values()))
        return solve_all(moves, self.solver, bits, self._workers, meanwhile)

    @property
    def solver_counts(self) -> dict[str, int]:
        """How many distinct moves each solver did. Raises need none."""
        return dict(Counter(solved.solver for solved in self.solutions.values()))

    def proofs(self) -> Iterator[tuple[Party, int, list[Proof]]]:
        """Yield for each distinct transition the mover, how often it occurs, and the proofs."""
        for kind in self.kinds:
            solved = (self.solutions[self.cores[g]] for g in kind.groups if g in self.cores)
            yield PARTIES[kind.axis], kind.count, [block.proof for block in solved if block.proof]

    @cached_property
    def _laid_out(self) -> tuple[list[_LaidOut], dict[Point, int]]:
        """The transitions that need messages, in time order; and the last two points' labels."""
        labels = self.qubits.alice - 1
        # The entry before the first exchange is a single point with the label 0.
        start = Group([self.game.final_point], [self.game.final_point])
        kinds, layouts = [GroupedTransition(0, [start], 1)], [Layout([], [0], [[0]], [[0]])]
        origin = {self.game.final_point: (0, 0)}
        origins = []
        for kind in track(reversed(self._in_order()), "Laying out labels", self.game.length):
            if not size.needs_messages(kind.groups):
                origin = {group.targets[0]: origin[group.sources[0]] for group in kind.groups}
                continue
            if self.is_long:
                layouts.append(plain_layout(kind.groups, labels))
            else:
                earlier = (layouts[-1], kinds[-1].groups, origin)
                layouts[-1:] = fitted_layout(kind.groups, labels, *earlier)
            kinds.append(kind)
            origins.append(origin)
            origin = {p: (k, j) for k, g in enumerate(kind.groups) for j, p in enumerate(g.targets)}
        placed = zip(kinds[1:], layouts[1:], layouts, origins, strict=False)
        laid_out = [
            _LaidOut(kind, layout, _held_labels(kind, earlier, places))
            for kind, layout, earlier, places in placed
        ]
        return laid_out, {point: layouts[-1].targets[k][j] for point, (k, j) in origin.items()}

    def _in_order(self) -> list[GroupedTransition]:
        if isinstance(self.game, Game):
            return self.kinds
        transitions = track(self.game.unrolled(), "Unrolling the game", self.game.length)
        return [
            GroupedTransition(transition.axis, groups_of(transition), 1)
            for transition in transitions
        ]

    def _exchange(self, laid_out: _LaidOut, blocks: Sequence[Floats]) -> Exchange:
        kind, layout, held = laid_out
        return Exchange(kind.axis, kind.groups, held, layout, blocks, self.qubits.alice - 1)

    @cached_property
    def exchanges(self) -> list[Exchange]:
        """The transitions that need messages, in time order."""
        self.require_short()
        if "solutions" not in vars(self):
            # The labels do not depend on the unitaries, so other cores can start on those.
            self.solutions = self._solve(meanwhile=lambda: self._laid_out)
        laid_out, solutions = self._laid_out[0], self.solutions
        blocks = map_on_cores(
            lambda each: _contractions(each.kind, solutions),
            laid_out,
            "Building steps",
            worth_sharing=self.points_moved >= _POINTS_WORTH_SHARING,
        )
        return list(map(self._exchange, laid_out, blocks))

    @cached_property
    def _built(self) -> list[tuple[Step, Dual]]:
        """Each step with its dual. A long game's rounds share the helper's steps, which repeat."""
        built, known = [], dict[Hashable, Step]()
        for exchange in self.exchanges:
            layout = exchange.layout
            tables = (exchange.held, layout.sources, layout.targets, [layout.index, layout.sent])
            labels = tuple(tuple(map(tuple, table)) for table in tables)
            for place, (step, dual) in enumerate(exchange.honest_steps()):
                if self.is_long and step.party == exchange.helper:
                    step = known.setdefault((step.party, place, labels), step)
                built.append((step, dual))
        return built

    @cached_property
    def result_labels(self) -> list[int]:
        """The labels that the last checks leave: that of Alice's win, and that of Bob's."""
        _ = self.exchanges  # It lays the labels out while other cores solve the moves.
        return [self._laid_out[1][point] for point in self.stakes.first_frame]

    @cached_property
    def circuit(self) -> Circuit:
        """The honest run, at the end of which each party reads its label."""
        labels = self.result_labels
        povm = Povm(Operator(np.array(labels[1:]), scipy.sparse.csc_array(np.eye(1))), labels)
        outputs = {party: Step.of_povm(party, self.qubits.of(party), povm) for party in PARTIES}
        return Circuit(self.qubits, [step for step, _ in self._built], outputs)

    def transition_steps(self, number: int) -> list[Step]:
        """Return the steps of the game's transition ``number`` (from 1), however long the game is.

        They use plain labels, on which the steps of consecutive transitions fit together.
        """
        if not 1 <= number <= self.game.length:
            raise InputError(f"{self.name} has transitions 1 to {self.game.length:,}, not {number}")
        transition = self.game.transition(number - 1)
        groups = groups_of(transition)
        if not size.needs_messages(groups):
            return []
        moves = list(dict.fromkeys(_cores(groups).values()))
        solutions = solve_all(moves, self.solver, None, self._workers)
        layout = plain_layout(groups, self.qubits.alice - 1)
        kind = GroupedTransition(transition.axis, groups, 1)
        entry = self._plain_labels(number)
        held = [[entry[point] for point in group.sources] for group in groups]
        exchange = self._exchange(_LaidOut(kind, layout, held), _contractions(kind, solutions))
        return [step for step, _ in exchange.honest_steps()]

    def _plain_labels(self, frame: int) -> dict[Point, int]:
        if frame == self.game.length:
            return {self.game.final_point: 0}
        groups = groups_of(self.game.transition(frame))
        if not size.needs_messages(groups):
            later = self._plain_labels(frame + 1)
            return {group.targets[0]: later[group.sources[0]] for group in groups}
        targets = plain_layout(groups, self.qubits.alice - 1).targets
        return {p: targets[k][j] for k, g in enumerate(groups) for j, p in enumerate(g.targets)}


def _senders(kinds: Sequence[GroupedTransition]) -> list[Party]:
    """Return the sender of each message, in time order."""
    return [
        PARTIES[axis]
        for kind in reversed(kinds)
        for axis, sends in ((1 - kind.axis, sends_first), (kind.axis, sends_reply))
        if sends(kind.groups)
    ]


def _cores(groups: Iterable[Group]) -> dict[Group, Move]:
    return {group: core for group in groups if group.move and (core := core_of(group.move))}


def _held_labels(
    kind: GroupedTransition, earlier: Layout, origin: Mapping[Point, tuple[int, int]]
) -> list[list[int]]:
    """Return the labels of each group's sources, which are targets of the earlier layout."""
    places = ([origin[point] for point in group.sources] for group in kind.groups)
    return [[earlier.targets[k][j] for k, j in own] for own in places]


def _contractions(kind: GroupedTransition, solutions: Mapping[Move, SolvedBlock]) -> list[Floats]:
    """Return each group's Cᵀ."""
    blocks = []
    for group in kind.groups:
        if group.move is None:
            blocks.append(_STAYING)
            continue
        net = net_move(group.move)
        core = core_of_net(net)
        blocks.append(
            embed_block(group.move, net, _STAYING if core is None else solutions[core].block).T
        )
    return blocks
