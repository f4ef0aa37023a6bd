"""Progress on standard error: bars on a terminal, a line now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from wcfq.core.progress import Advance, Display

_FIRST_LINE_SECONDS, _LINE_SECONDS = 2, 10


def display() -> Display:
    """The display that suits standard error."""
    return _Bars().show if sys.stderr.isatty() else _lines


class _Bars:
    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn

        console = Console(stderr=True)
        self._progress = Progress(
            SpinnerColumn("line" if console.options.ascii_only else "dots"),
            *Progress.get_default_columns(),
            console=console,
            transient=True,
            redirect_stdout=False,
        )

    @contextmanager
    def show(self, description: str, total: float) -> Iterator[Advance]:
        bar = self._progress.add_task(description, total=total)
        self._progress.start()
        # Ctrl-C may end the process before the bars could give the cursor back.
        self._progress.console.show_cursor()
        try:
            yield lambda amount: self._progress.advance(bar, amount)
        finally:
            self._progress.remove_task(bar)
            if not self._progress.tasks:
                self._progress.stop()


@contextmanager
def _lines(description: str, total: float) -> Iterator[Advance]:
    done, due = 0.0, time.monotonic() + _FIRST_LINE_SECONDS

    def advance(amount: float) -> None:
        nonlocal done, due
        done += amount
        if time.monotonic() >= due:
            print(f"{description}: {done / max(total, done, 1):.0%}", file=sys.stderr, flush=True)
            due = time.monotonic() + _LINE_SECONDS

    yield advance
