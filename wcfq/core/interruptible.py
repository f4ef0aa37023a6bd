"""Waiting for a compiled solver in a way that Ctrl-C and a deadline can cut short."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import TypeAlias, TypeVar

#: Called often during long work; it raises to stop that work.
Check: TypeAlias = Callable[[], None]
_Result = TypeVar("_Result")


def never_stop() -> None:
    """Do nothing. This is the check between steps of work that has no deadline."""


def solve_interruptibly(solve: Callable[[Event], _Result], check: Check) -> _Result:
    """Run ``solve``, which must give up soon after the event that it is handed is set.

    Python handles signals only between its own instructions on the main thread, so the solver
    gets a thread to itself.
    """
    check()
    stop = Event()
    with ThreadPoolExecutor(1) as pool:
        try:
            outcome = pool.submit(solve, stop)
            while not wait([outcome], timeout=0.1).done:
                check()
        finally:
            stop.set()
    return outcome.result()
