"""What a sweep reports when it ends."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from wcfq.core.table import Displayed, Table, printable, show_bound
from wcfq.studies.pooling import Pool

_MOST_LINES = 40
_HEADER = ("Protocol", "Noise", "Players", "Shots", "Quantity", "Value", "99.9% interval", "Bound")


@dataclass(frozen=True, repr=False)
class Sweep(Displayed):
    """What :func:`sweep` did. It prints as a table, with each task's batches pooled.

    Attributes:
        output: the results file.
        added: the rows that this call wrote.
        rows: all rows in the file.
        violations: the tasks whose whole interval lies above a bound that applies.
    """

    output: str
    added: int
    rows: int
    violations: tuple[str, ...]
    _pools: Sequence[Pool] = field(compare=False)

    def _parts(self) -> Sequence[str | Table]:
        parts: list[str | Table] = [Table(list(map(_line, self._pools[:_MOST_LINES])), _HEADER)]
        if len(self._pools) > _MOST_LINES:
            parts.append(f"These are the first {_MOST_LINES} of {len(self._pools):,} tasks.")
        parts += [printable(f"Above its bound: {task}") for task in self.violations]
        return [*parts, printable(f"Rows in {self.output}: {self.rows:,} ({self.added:,} new)")]


def _line(pool: Pool) -> list[str]:
    task = pool.task
    if pool.is_honest:
        players, quantity, value = "honest", "no winner", pool.estimates["failure"]
    else:
        players, quantity = f"{task.cheat.title()}: {task.strategy}", "cheater wins"
        value = pool.estimates["cheater_wins"]
    bound = "" if pool.is_honest or pool.bound is None else show_bound(pool.bound)
    return [
        printable(task.protocol),
        task.noise,
        players,
        f"{pool.shots:,}" if pool.shots else "exact",
        quantity,
        f"{value.p:.6f}",
        f"[{value.low:.6f}, {value.high:.6f}]" if pool.shots else "",
        bound if pool.ideal_devices or not bound else f"{bound} if ideal",
    ]
