"""Carry out runs: here, in worker processes, or on any other executor."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeAlias

from wcfq.core.errors import WcfqError
from wcfq.core.parallel import process_pool
from wcfq.noise.specs import parse_noise
from wcfq.studies.row import Cells
from wcfq.studies.run import Bounds, Run, perform
from wcfq.studies.task import noise_specs

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS")
_Outcome: TypeAlias = tuple[Cells, Bounds] | WcfqError


@contextmanager
def local_executor(workers: int) -> Iterator[Executor | None]:
    """Worker processes of one thread each; None if this process is enough."""
    if workers <= 1:
        yield None
        return
    # The libraries read these on import, which in a worker comes before any code of ours.
    saved = {name: os.environ[name] for name in _THREAD_COUNTS if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    try:
        with process_pool(workers) as pool:
            yield pool
    finally:
        for name in _THREAD_COUNTS:
            os.environ.pop(name, None)
        os.environ.update(saved)


def completed(
    runs: Sequence[Run], executor: Executor | None
) -> Iterator[tuple[Run, Cells | WcfqError]]:
    """Each run as soon as it ends, with its row or the reason why it has none."""
    if executor is None:
        for run in runs:
            outcome = _attempt(run)
            yield run, outcome if isinstance(outcome, WcfqError) else outcome[0]
        return
    # Runs that need the same noisy bounds wait for the first of them, which works those out.
    waiting: defaultdict[object, list[Run]] = defaultdict(list)
    for run in runs:
        waiting[_bounds_key(run)].append(run)
    futures: dict[Future[_Outcome], Run] = {}
    try:
        for group in waiting.values():
            futures[executor.submit(_attempt, group[0])] = group[0]
        while futures:
            for future in wait(futures, return_when=FIRST_COMPLETED).done:
                run, outcome = futures.pop(future), _outcome(future)
                row, bounds = (outcome, {}) if isinstance(outcome, WcfqError) else outcome
                yield run, row
                for later in waiting.pop(_bounds_key(run), [])[1:]:
                    futures[executor.submit(_attempt, replace(later, bounds=bounds))] = later
    except BrokenExecutor as error:
        raise _lost(error) from error
    finally:
        for future in futures:
            future.cancel()


def _bounds_key(run: Run) -> object:
    task = run.task
    device = [spec for spec in noise_specs(task.noise) if parse_noise(spec).in_devices]
    return (task.game, task.solver, *device) if device else task


def _attempt(run: Run) -> _Outcome:
    try:
        return perform(run)
    except WcfqError as error:
        return error


def _outcome(future: Future[_Outcome]) -> _Outcome:
    # Every executor has exceptions of its own for a worker or a connection that is gone.
    error = CancelledError("the run was cancelled") if future.cancelled() else future.exception()
    return future.result() if error is None else _lost(error)


def _lost(cause: BaseException) -> WcfqError:
    error = WcfqError(f"a worker gave no result ({type(cause).__name__}: {cause})")
    error.__cause__ = cause
    return error
