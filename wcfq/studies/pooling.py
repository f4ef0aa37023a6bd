"""Add up the batches of each task."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from wcfq.bounds.classical import classical_limit, tolerated_failure
from wcfq.circuits.party import PerParty
from wcfq.results.estimate import Estimate, estimate
from wcfq.results.verdict import compare_with_classical
from wcfq.studies.row import Row
from wcfq.studies.task import NONE, Task

# Files hold twelve digits, and a spreadsheet may keep only nine.
_ROUNDING = 1e-8


@dataclass(frozen=True)
class Pool:
    """What all the shots of a task say. ``estimates`` also has ``failure``: no agreed winner.

    Unless ``bounds_hold``, they are those of ideal devices, and only a comparison.
    """

    task: Task
    shots: int | None
    estimates: Mapping[str, Estimate]
    bounds: PerParty[float] | None
    bounds_hold: bool
    # Those for which no classical limit is known; else empty.
    stakes: str

    @property
    def is_honest(self) -> bool:
        """Whether nobody cheats."""
        return self.task.cheat == NONE

    @property
    def bound(self) -> float | None:
        """The cheater's dual bound. For an honest run, 1 − √((1 − P_A*)(1 − P_B*)).

        That mean of the two lies below the classical limit just when the run beats classical ones.
        """
        if self.bounds is None:
            return None
        if not self.is_honest:
            return self.bounds[self.task.cheat]
        if self.stakes:
            return max(self.bounds.alice, self.bounds.bob)
        return classical_limit(tolerated_failure(self.bounds.alice, self.bounds.bob))

    @property
    def classical_limit(self) -> Estimate | None:
        """For an honest run, the least cheating in a classical protocol that fails as often."""
        if not self.is_honest or self.bounds is None or self.stakes:
            return None
        return compare_with_classical(self.estimates["failure"], self.bounds).limit

    @property
    def violates_bound(self) -> bool:
        """Whether a bound that applies lies below the whole interval."""
        if self.bounds is None or not self.bounds_hold:
            return False
        wins = {self.task.cheat: "cheater_wins"}
        if self.is_honest:
            wins = {"alice": "alice_wins", "bob": "bob_wins"}
        return any(self.estimates[n].low > self.bounds[p] + _ROUNDING for p, n in wins.items())


def batches_by_task(rows: Iterable[Row]) -> dict[Task, dict[int, Row]]:
    """Return each task's rows by batch. Of a repeated batch only the larger row counts.

    The two have the same seed, so they are not independent.
    """
    batches: defaultdict[Task, dict[int, Row]] = defaultdict(dict)
    for row in rows:
        known = batches[row.task].setdefault(row.batch, row)
        if (row.shots or 0) > (known.shots or 0):
            batches[row.task][row.batch] = row
    return dict(batches)


def poolable(rows: Sequence[Row]) -> Sequence[Row]:
    """Outdated rows measured something else, so they count only while there are no others."""
    return [row for row in rows if not row.is_outdated] or rows


def pool(rows: Sequence[Row]) -> Pool:
    """Pool independent runs of one measurement. Exact results are all the same."""
    rows = poolable(rows)
    first = rows[0]
    counted = rows if first.shots else [first]
    shots = sum(row.shots or 0 for row in counted) or None
    amounts = {name: sum(row.amounts[name] for row in counted) for name in first.amounts}
    amounts["failure"] = amounts["abort"] + amounts["disagree"]
    estimates = {name: estimate(amount, shots) for name, amount in amounts.items()}
    return Pool(
        first.task,
        shots,
        estimates,
        first.bounds or first.ideal_bounds,
        not first.has_ideal_bounds_only,
        first.cells["stakes"],
    )
