"""Results on standard output."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from wcfq.core.errors import InputError, WcfqError
from wcfq.core.table import Table, printable, show_bound

if TYPE_CHECKING:
    from wcfq.design.search import Design
    from wcfq.games.move import Move
    from wcfq.unitaries.solve import MoveSolution


def emit(as_json: bool, fields: dict[str, Any], text: object) -> None:
    """Print the one or the other."""
    print(json.dumps(fields, indent=2, allow_nan=False) if as_json else text, flush=True)


def inform(message: str) -> None:
    """A remark that is not part of the result."""
    print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def failure_as_json(as_json: bool, **fields: Any) -> Iterator[None]:
    """With ``--json``, a game or move that fails still gets its one object."""
    try:
        yield
    except WcfqError as error:
        if as_json and not isinstance(error, InputError):
            witness = getattr(error, "witness", None)
            found = {} if witness is None else {"lambda": str(witness)}
            emit(True, {**fields, "error": str(error), **found}, "")
        raise


def emit_solution(
    as_json: bool, move: "Move", repaired: "Move | None", solution: "MoveSolution"
) -> None:
    """The unitary of a move, or of its repair, with what the verifier measured."""
    residuals = vars(solution.residuals)
    names = [
        f"{side} {k}"
        for side in ("before", "after")
        for k in range(1, len(getattr(move, side)) + 1)
    ]
    matrix = solution.unitary.tolist()
    rows = [
        (name, *(f"{round(x, 9) + 0.0: .9f}" for x in row))
        for name, row in zip(names, matrix, strict=True)
    ]
    summary = [
        ("Move", str(move)),
        ("Solver", solution.solver),
        ("Residuals", ", ".join(f"{name} {value:.1e}" for name, value in residuals.items())),
    ]
    fields: dict[str, Any] = {"solver": solution.solver, "unitary": matrix, "residuals": residuals}
    if repaired is not None:
        summary[1:1] = _repair_rows(move, repaired)
        fields["repaired"] = {
            side: [[str(x), str(weight)] for x, weight in getattr(repaired, side)]
            for side in ("before", "after")
        }
    text = f"{Table(summary).text()}\n\n{Table(rows, ('', *names)).text()}"
    emit(as_json, fields, text)


def _repair_rows(move: "Move", repaired: "Move") -> list[tuple[str, str]]:
    from wcfq.design.repair.move import largest_changes

    if repaired == move:
        return [("Repair", "none: the move is exactly valid")]
    coordinate, weight = map(float, largest_changes(move, repaired))
    shift = f"{coordinate:.1e} of a coordinate" if coordinate else "none to a coordinate"
    return [
        ("Repaired and solved", str(repaired)),
        ("Largest changes", f"{weight:.1e} of the total weight; {shift}"),
    ]


def emit_design(as_json: bool, design: "Design", path: str) -> None:
    """What a search found."""
    game = design.game
    stakes = game.stakes
    scores = stakes.scores(game.final_point)
    bob, alice = map(float, scores if stakes.strong else game.final_point)
    scored = any(stakes.losses) and not stakes.strong
    verb = "forces a value" if stakes.strong else "scores" if scored else "wins"
    bob_most, alice_most = (show_bound(float(score)) for score in scores)
    fields = {
        "file": path,
        "bias": float(game.bias),
        "numerical_bias": design.numerical_bias,
        "bound": {"alice": alice, "bob": bob},
        "transitions": game.length,
        "points": game.points_per_frame,
        "stopped": design.stopped,
        "stakes": {
            "alice_wins": float(stakes.alice_wins),
            "loss": {"alice": float(stakes.alice_loss), "bob": float(stakes.bob_loss)},
            "strong": stakes.strong,
        },
        **({"score": {"alice": float(scores[1]), "bob": float(scores[0])}} if scored else {}),
        **({} if design.failure is None else {"error": design.failure}),
    }
    rows = [
        ("Written to", printable(path)),
        ("Stakes", str(stakes)),
        ("Bias", f"≤ {show_bound(float(game.bias))}  (proved: the game is exactly valid)"),
        ("Bounds", f"a cheating Alice {verb} ≤ {alice_most}, a cheating Bob ≤ {bob_most}"),
        ("Transitions", str(game.length)),
        ("Most points in a frame", str(fields["points"])),
        ("The search ended", design.stopped),
    ]
    emit(as_json, fields, Table(rows).text())
