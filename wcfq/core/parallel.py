"""Worker processes."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import wait
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

from wcfq.core.errors import InputError, WcfqError

# Windows can wait on 63 handles at once, and the pool needs two for itself.
_WORKERS_ON_WINDOWS = 61
_WORKER_NAME = "wcfq-worker"
_UNGUARDED_STATUS = 86
_UNGUARDED = (
    'this script needs a main guard: put its work under `if __name__ == "__main__":`, '
    "because every worker process imports it"
)


class _Workers(SpawnContext):
    """Starts a pool's processes afresh: a forked one hangs if Aer has already run in its parent."""

    def __init__(self) -> None:
        self.processes: list[SpawnProcess] = []

    def Process(self, *arguments: Any, **options: Any) -> SpawnProcess:  # type: ignore[override]
        process = SpawnProcess(*arguments, **options)
        process.name = _WORKER_NAME
        self.processes.append(process)
        return process


@contextmanager
def process_pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """A pool that ends at once on an error or Ctrl-C, and never outlives its parent."""
    require_main_guard()
    if sys.platform == "win32":
        workers = min(workers, _WORKERS_ON_WINDOWS)
    context = _Workers()
    pool = ProcessPoolExecutor(workers, context, _prepare_worker)
    try:
        try:
            yield pool
        except BaseException:
            for worker in context.processes:
                if worker.is_alive():
                    worker.terminate()
            raise
        finally:
            pool.shutdown(cancel_futures=True)
    except (BrokenExecutor, WcfqError) as error:
        if any(worker.exitcode == _UNGUARDED_STATUS for worker in context.processes):
            raise InputError(_UNGUARDED) from None
        if isinstance(error, WcfqError):
            raise
        raise WcfqError("a worker process ended abruptly, perhaps for lack of memory") from error


def require_main_guard() -> None:
    """Stop a worker that is running its parent's script again while it imports it."""
    process = multiprocessing.current_process()
    # The flag by which multiprocessing itself notices this.
    if getattr(process, "_inheriting", False):
        if process.name == _WORKER_NAME:
            # The parent says it once for all its workers.
            os._exit(_UNGUARDED_STATUS)
        raise InputError(_UNGUARDED)


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait([parent.sentinel])
        os._exit(1)
