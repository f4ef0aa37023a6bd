"""Ctrl-C during a long call into compiled code, which Python cannot interrupt."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Only a program that owns its process may set this.
may_end_process: ContextVar[bool] = ContextVar("may_end_process", default=False)


@contextmanager
def unresponsive(long: bool) -> Iterator[None]:
    """If the enclosed call is ``long``, and it is allowed, Ctrl-C ends the process outright."""
    main = threading.current_thread() is threading.main_thread()
    heeded = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not (long and main and heeded and may_end_process.get()):
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
