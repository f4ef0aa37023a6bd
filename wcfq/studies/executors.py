"""Carry out runs: here, in worker processes, or on any other executor."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, as_completed
from contextlib import contextmanager

from wcfq.core.errors import WcfqError
from wcfq.core.parallel import process_pool
from wcfq.studies.row import Cells
from wcfq.studies.run import Run, perform

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS")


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
            yield run, _attempt(run)
        return
    futures: dict[Future[Cells | WcfqError], Run] = {}
    try:
        for run in runs:
            futures[executor.submit(_attempt, run)] = run
        for future in as_completed(futures):
            yield futures[future], _outcome(future)
    except BrokenExecutor as error:
        raise _lost(error) from error
    finally:
        for future in futures:
            future.cancel()


def _attempt(run: Run) -> Cells | WcfqError:
    try:
        return perform(run)
    except WcfqError as error:
        return error


def _outcome(future: Future[Cells | WcfqError]) -> Cells | WcfqError:
    # Every executor has exceptions of its own for a worker or a connection that is gone.
    error = CancelledError("the run was cancelled") if future.cancelled() else future.exception()
    return future.result() if error is None else _lost(error)


def _lost(cause: BaseException) -> WcfqError:
    error = WcfqError(f"a worker gave no result ({type(cause).__name__}: {cause})")
    error.__cause__ = cause
    return error
