"""What the page says about one transition: its moves, and the steps that carry it out."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from wcfq.circuits.circuit import Step
from wcfq.circuits.gates import cx_count
from wcfq.circuits.operations import Abort, Gate
from wcfq.circuits.party import PARTIES, other
from wcfq.figures.frames import flows
from wcfq.games.game import Transition, point_on
from wcfq.games.move import Move, net_move
from wcfq.protocols.tef.construction import Construction
from wcfq.protocols.tef.groups import Group, core_of, sends_first, sends_reply

Json: TypeAlias = dict[str, Any]


def describe_moves(
    transition: Transition, groups: Sequence[Group], built: Construction | None
) -> list[Json]:
    """The moves, the heaviest first."""
    axis = transition.axis
    before, after = ({p: k for k, p in enumerate(f)} for f in (transition.before, transition.after))
    moving = [group for group in groups if group.move or group.sources != group.targets]
    moving.sort(key=lambda group: -sum(float(transition.after[p]) for p in group.sources))
    moves = []
    for group in moving:
        line, core = group.sources[0][1 - axis], group.move and core_of(group.move)
        moves.append(
            {
                "kind": _kind(core),
                "solver": built.solutions[core].solver if built and core else None,
                "before": [before[point] for point in group.targets],
                "after": [after[point] for point in group.sources],
                "arrows": [
                    (before[point_on(axis, a, line)], after[point_on(axis, b, line)], float(w))
                    for a, b, w in flows(net_move(_move_of(transition, group)))
                ],
            }
        )
    return moves


def _move_of(transition: Transition, group: Group) -> Move:
    """The group's move; that of a raise is not kept with the group."""
    start, end, axis = group.targets[0], group.sources[0], transition.axis
    weight = transition.after[end]
    return group.move or Move([(start[axis], weight)], [(end[axis], weight)])


def _kind(core: Move | None) -> str:
    if core is None:
        return "raise"
    before, after = len(core.before), len(core.after)
    return f"{'merge' if after == 1 else 'split' if before == 1 else 'move'} {before} → {after}"


def describe_steps(axis: int, groups: Sequence[Group]) -> list[Json]:
    """Who does what, in the order of time."""
    if not any(group.move for group in groups):
        return []
    mover, helper = PARTIES[axis], other(PARTIES[axis])
    opens, closes = sends_first(groups), sends_reply(groups)
    moving = "checks it, applies the moves" if opens else "applies the moves"
    steps = [(helper, "sends the point's index")] if opens else []
    if closes:
        steps += [
            (mover, f"{moving}, sends the new index"),
            (helper, "takes it in as the new point"),
        ]
    else:
        steps.append((mover, moving))
    return [{"party": party, "does": does} for party, does in steps]


def describe_cost(number: int, step: Step) -> Json:
    """What the protocol's step ``number`` sends, and its gates and checks."""
    return {
        "number": number,
        "sent": step.sent,
        "gates": sum(isinstance(operation, Gate) for operation in step.operations),
        "cx": cx_count(step.operations),
        "checks": sum(isinstance(operation, Abort) for operation in step.operations),
    }
