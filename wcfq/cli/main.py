"""Start the command line, and turn every ending into an exit status."""

import gc
import os
import sys
from typing import NoReturn

from wcfq.core.errors import InputError, WcfqError
from wcfq.core.forking import sharing_cores
from wcfq.core.interrupts import may_end_process
from wcfq.core.machine import available_cores
from wcfq.core.spelling import spell_plainly_on
from wcfq.core.table import printable

FAILS, UNUSABLE, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main() -> NoReturn:
    """The ``wcfq`` command."""
    # Our matrices are small: BLAS threads would only get in the way of Aer's and of our workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and gates make millions of objects and hardly a cycle. At Python's usual pace,
    # looking for cycles would take a fifth of the time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    may_end_process.set(True)
    for stream in (sys.stdout, sys.stderr):
        spell_plainly_on(stream)
    try:
        # The other commands have an option --workers.
        shares = sys.argv[1:2] not in (["sweep"], ["design"])
        with sharing_cores(available_cores() if shares else 1):
            status = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except BrokenPipeError:
        status = PIPE_CLOSED
    if status in (INTERRUPTED, PIPE_CLOSED):
        # An orderly exit would wait for Aer's job, or try the closed pipe again.
        os._exit(status)
    # This spares the interpreter a last search for cycles.
    gc.freeze()
    sys.exit(status)


def run(arguments: list[str]) -> int:
    """Carry out one command line; returns the exit status."""
    from wcfq.cli.commands import app
    from wcfq.cli.progress import display
    from wcfq.core.progress import showing

    try:
        with showing(display()):
            app(arguments, prog_name="wcfq")
    except SystemExit as ending:
        return (
            PIPE_CLOSED
            if isinstance(ending.__context__, BrokenPipeError)
            else int(ending.code or 0)
        )
    except WcfqError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return UNUSABLE if isinstance(error, InputError) else FAILS
    except MemoryError:
        print("error: the machine ran out of memory; try a smaller protocol", file=sys.stderr)
        return UNUSABLE
    return 0
