"""Run what a results file lacks of an experiment."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from itertools import count

from wcfq.core.errors import InputError, WcfqError, blaming
from wcfq.core.files import PathLike
from wcfq.core.limits import require_at_most
from wcfq.core.numbers import parse_whole
from wcfq.core.parallel import require_main_guard
from wcfq.core.progress import track
from wcfq.core.table import Displayed, Table, printable, show_bound
from wcfq.studies import limits
from wcfq.studies.cluster import dask_executor
from wcfq.studies.executors import completed, local_executor
from wcfq.studies.experiment import Experiment, read_experiment
from wcfq.studies.pooling import Pool, batches_by_task, pool, poolable
from wcfq.studies.results_writer import ResultsWriter, open_writer
from wcfq.studies.row import Row, parse_row
from wcfq.studies.run import Run, require_feasible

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
        players, quantity, value = "honest", "run fails", pool.estimates["failure"]
    else:
        players, quantity = f"{task.cheat.title()}: {task.strategy}", "cheater wins"
        if task.ideal_cheater:
            players += ", ideal"
        value = pool.estimates["cheater_wins"]
    bound = "" if pool.is_honest or pool.bound is None else show_bound(pool.bound)
    if bound and not pool.bounds_hold:
        bound += " if ideal"
    elif bound and task.bound_assumes:
        bound += f" for {task.bound_assumes}"
    return [
        printable(task.protocol),
        ", ".join([task.noise, *task.options]),
        players,
        f"{pool.shots:,}" if pool.shots else "exact",
        quantity,
        f"{value.p:.6f}",
        f"[{value.low:.6f}, {value.high:.6f}]" if pool.shots else "",
        bound,
    ]


def sweep(
    experiment: PathLike,
    output: PathLike,
    *,
    workers: int = 1,
    executor: Executor | None = None,
    scheduler: str | None = None,
) -> Sweep:
    """Run an experiment file's grid, and add each run to a results file as it ends.

    Only what the file lacks is run: a rerun adds nothing, more shots top it up, and a sweep
    that was killed resumes. The results do not depend on where the runs are carried out.

    Args:
        experiment: the TOML file that lists the protocols, noise and strategies.
        output: the CSV file, which is made or added to.
        workers: the number of processes.
        executor: any ``concurrent.futures`` executor, in place of ``workers``. It is left open.
        scheduler: the address of a Dask scheduler, in place of ``workers``.

    Returns:
        A :class:`Sweep`, which says how many rows were added and whether a bound was violated.

    Raises:
        InputError: a file cannot be used, or another sweep is writing to the output.
        TooLargeError: the grid or one of its runs is beyond a limit.
        WcfqError: a run failed. The others are finished and saved first.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     grid = pathlib.Path(folder, "grid.toml")
    ...     _ = grid.write_text('protocols = ["phone", "spekkens-rudolph"]')
    ...     sweep(grid, grid.with_suffix(".csv")).added
    2
    """
    workers = parse_whole(workers, "workers", least=1)
    require_at_most(workers, limits.WORKERS, "workers")
    if [workers > 1, executor is not None, scheduler is not None].count(True) > 1:
        raise InputError("give only one of workers, executor and scheduler")
    if workers > 1:
        require_main_guard()
    plan = read_experiment(experiment)
    with open_writer(output) as journal:
        if runs := list(_missing(plan, journal.rows)):
            require_at_most(len(journal.rows) + len(runs), limits.RESULT_ROWS, f"{output}: rows")
            for run in track(runs, "Checking the runs", len(runs)):
                with blaming(f"{experiment}: {run.task}"):
                    require_feasible(run)
            with _executor(min(workers, len(runs)), executor, scheduler) as chosen:
                _carry_out(runs, chosen, journal)
    batches = batches_by_task(journal.rows)
    pools = [pool(list(batches[task].values())) for task in plan.tasks]
    violations = tuple(str(found.task) for found in pools if found.violates_bound)
    return Sweep(os.fspath(output), len(journal.added), len(journal.rows), violations, pools)


def _missing(plan: Experiment, rows: Sequence[Row]) -> Iterator[Run]:
    batches = batches_by_task(rows)
    for task in plan.tasks:
        done = batches.get(task, {})
        counted = poolable(list(done.values()))
        # An exact row stands for any number of shots.
        shots = plan.shots - sum(row.shots or plan.shots for row in counted)
        if shots > 0:
            shots = plan.shots if counted and counted[0].is_outdated else shots
            batch = next(number for number in count(1) if number not in done)
            yield Run(task, plan.games[task.game], batch, shots, strategy=plan.strategies.get(task))


def _executor(
    workers: int, executor: Executor | None, scheduler: str | None
) -> AbstractContextManager[Executor | None]:
    if scheduler is not None:
        return dask_executor(scheduler)
    return local_executor(workers) if executor is None else nullcontext(executor)


def _carry_out(runs: Sequence[Run], executor: Executor | None, journal: ResultsWriter) -> None:
    """Carry out the runs and record each. One that fails does not hold up the others."""
    journal.begin()
    failures: list[tuple[Run, WcfqError]] = []
    for run, outcome in track(completed(runs, executor), "Sweeping", len(runs)):
        if isinstance(outcome, WcfqError):
            failures.append((run, outcome))
        else:
            journal.append(parse_row(outcome))
    places = {run.task: place for place, run in enumerate(runs)}
    journal.sort_added(lambda row: places[row.task])
    if failures:
        run, error = failures[0]
        with blaming(
            f"{len(failures)} of {len(runs)} runs failed and are left for a rerun; {run.task}"
        ):
            raise error
