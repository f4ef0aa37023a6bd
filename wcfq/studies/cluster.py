"""A Dask cluster as an executor. No other module imports Dask."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from typing import Any, TypeVar

from wcfq.core.errors import InputError, quoted
from wcfq.studies import limits

T = TypeVar("T")


class _ClusterExecutor(Executor):
    """Dask's own executor waits for ever if the scheduler dies while a result is being fetched."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        if self._client.status != "running":
            raise BrokenExecutor("the connection to the scheduler was lost")
        local: Future[T] = Future()
        local.set_running_or_notify_cancel()

        def relay(remote: Any) -> None:
            try:
                local.set_result(remote.result())
            except BaseException as error:
                local.set_exception(error)

        self._client.submit(fn, *args, pure=False, **kwargs).add_done_callback(relay)
        return local


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """The cluster behind a scheduler. Dask repeats the runs of a worker that it loses."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs the extra 'dask': in the wcfq folder, run pip install \".[dask]\""
        ) from None
    if not address.strip():
        raise InputError("the scheduler's address is empty")
    try:
        client = Client(address.strip(), timeout=limits.SCHEDULER_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise InputError(f"no Dask scheduler answers at {quoted(address)}: {error}") from None
    # A lost connection is reported by the runs that it costs; Dask would add a traceback.
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        if not client.scheduler_info().get("workers"):
            logging.getLogger("wcfq").warning("The scheduler has no workers yet; waiting for one.")
        yield _ClusterExecutor(client)
    finally:
        client.close()
        log.disabled = was_disabled
