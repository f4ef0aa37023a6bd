"""The size of a game's protocol, which follows from the groups alone, without solving a move."""

from collections.abc import Sequence
from dataclasses import dataclass

from wcfq.circuits.circuit import Qubits
from wcfq.core import limits
from wcfq.games.game import Game, Transition
from wcfq.games.repeated import RepeatedGame
from wcfq.protocols.tef.groups import Group, groups_of, register_width, sends_first, sends_reply


@dataclass(frozen=True)
class GroupedTransition:
    """A transition's groups, and how often the game has a transition like it."""

    axis: int
    groups: Sequence[Group]
    count: int


def group_census(census: Sequence[tuple[Transition, int]]) -> list[GroupedTransition]:
    """Return a game's census with each transition cut into groups."""
    return [GroupedTransition(t.axis, groups_of(t), count) for t, count in census]


def needs_messages(groups: Sequence[Group]) -> bool:
    """Return whether a transition does more than raise points."""
    return any(group.move is not None for group in groups)


def count_qubits(kinds: Sequence[GroupedTransition]) -> Qubits:
    """Return the sizes of A, M and B; A and B each include their flag qubit."""
    active = [kind.groups for kind in kinds if needs_messages(kind.groups)]
    register = max(map(register_width, active)) + 1
    return Qubits(register, max(group.width for groups in active for group in groups), register)


def count_messages(kinds: Sequence[GroupedTransition]) -> int:
    """Return the number of messages: up to two for each transition."""
    return sum(kind.count * (sends_first(kind.groups) + sends_reply(kind.groups)) for kind in kinds)


def strong_size(qubits: Qubits, messages: int) -> tuple[Qubits, int]:
    """Return the size of the strong coin around a flip: a bit each, and two messages more."""
    return Qubits(qubits.alice + 1, qubits.message, qubits.bob + 1), messages + 2


def is_long(game: Game | RepeatedGame) -> bool:
    """Return whether a game is certified move by move, since it is too long to unroll for that."""
    return isinstance(game, RepeatedGame) and _points(game) > limits.UNROLLED_POINTS


def is_executable(game: Game | RepeatedGame) -> bool:
    """Return whether a game's steps can be written out, which a long game's may still be."""
    return not is_long(game) or _points(game) <= limits.RUN_POINTS


def _points(game: Game | RepeatedGame) -> int:
    return game.length * game.points_per_frame
