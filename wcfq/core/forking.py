"""Share work of a second or less among the cores, by forking.

A worker of :mod:`wcfq.core.parallel` takes a second to start. A forked copy of this process takes
milliseconds, and already has the data. But forking is safe only in a process whose threads we
know, so it is off unless the command line turns it on, and it is used on Linux alone.
"""

import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from multiprocessing.connection import Connection, Pipe
from typing import NoReturn, TypeVar

from wcfq.core.progress import showing, task

Item = TypeVar("Item")
Result = TypeVar("Result")

# The items are dealt out in at most so many chunks, each of which has one byte for its ticket.
_CHUNKS = 64
# Every copy has caches and working memory of its own, so more of them would gain little.
_MOST_PROCESSES = 4

_cores: ContextVar[int] = ContextVar("cores", default=1)


@contextmanager
def sharing_cores(cores: int) -> Iterator[None]:
    """Let :func:`map_on_cores` use this many cores in the enclosed work."""
    token = _cores.set(cores if sys.platform == "linux" else 1)
    try:
        yield
    finally:
        _cores.reset(token)


def shares_cores() -> bool:
    """Whether :func:`map_on_cores` may use more than one core here."""
    return _cores.get() > 1


def map_on_cores(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    description: str | None = None,
    *,
    worth_sharing: bool = True,
    together: int = 1,
    meanwhile: Callable[[], object] | None = None,
) -> list[Result]:
    """Return ``function(item)`` for each item, in order; a ``description`` shows the progress.

    This process calls ``meanwhile`` before it takes the first item. Any other item may go to a
    copy of it, so there the function's side effects are lost, and it must not call Qiskit or Aer,
    whose threads a copy lacks. Where a copy fails, this process does that work again, and so
    raises the same error itself. At least ``together`` neighbouring items go to one process.
    """
    size = max(-(-len(items) // _CHUNKS), together)
    chunks = [items[start : start + size] for start in range(0, len(items), size)]
    processes = min(_cores.get(), _MOST_PROCESSES, len(chunks)) if worth_sharing else 1
    done: dict[int, list[Result]] = {}

    def do_chunk(number: int) -> list[Result]:
        return [function(item) for item in chunks[number]]

    with ExitStack() as stack:
        advance = stack.enter_context(task(description, len(chunks))) if description else None
        shown = 0
        for number in _own_chunks(do_chunk, len(chunks), processes, done, stack):
            if meanwhile and number == 0:
                meanwhile()
            done[number] = do_chunk(number)
            if advance and number >= shown:
                advance(number + 1 - shown)
                shown = number + 1
    return [result for number in range(len(chunks)) for result in done[number]]


def _own_chunks(
    do_chunk: Callable[[int], Result],
    count: int,
    processes: int,
    done: dict[int, Result],
    stack: ExitStack,
) -> Iterator[int]:
    """Yield the chunks that are left to this process, and put the copies' results in ``done``."""
    if processes > 1:
        stack.enter_context(sharing_cores(1))
        # Whoever is free reads the next ticket from this pipe.
        tickets, writing = os.pipe()
        stack.callback(os.close, tickets)
        os.write(writing, bytes(range(1, count)))
        os.close(writing)
        copies = [stack.enter_context(_copy(do_chunk, tickets)) for _ in range(processes - 1)]
        yield 0
        while ticket := os.read(tickets, 1):
            yield ticket[0]
        for collect in copies:
            done.update(collect())
    yield from (number for number in range(count) if number not in done)


@contextmanager
def _copy(
    do_chunk: Callable[[int], Result], tickets: int
) -> Iterator[Callable[[], dict[int, Result]]]:
    """Start a copy of this process, and yield a function that waits for its results."""
    here, there = Pipe()
    with here, there:
        try:
            with warnings.catch_warnings():
                # Python warns of the progress bar's thread, whose locks the copy never takes.
                warnings.simplefilter("ignore", DeprecationWarning)
                pid = os.fork()
        except OSError:
            yield dict
            return
        if pid == 0:
            here.close()
            _work_and_exit(do_chunk, tickets, there)
        there.close()

        def collect() -> dict[int, Result]:
            try:
                pickled = here.recv()
            except (EOFError, OSError):
                return {}
            return {number: pickle.loads(pickled.pop(number)) for number in list(pickled)}

        try:
            yield collect
        finally:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


def _work_and_exit(do_chunk: Callable[[int], Result], tickets: int, parent: Connection) -> NoReturn:
    """What a copy does. It never returns into the code that its parent is running."""

    def exit_with_parent() -> None:
        parent.poll(None)
        os._exit(1)

    try:
        threading.Thread(target=exit_with_parent, daemon=True).start()
        results = {}
        with showing(None), suppress(Exception):
            while ticket := os.read(tickets, 1):
                # Pickled, a result takes far less memory.
                results[ticket[0]] = pickle.dumps(do_chunk(ticket[0]))
        parent.send(results)
    finally:
        os._exit(0)
