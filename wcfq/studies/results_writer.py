"""Add rows to a results file, so that neither a crash nor a second sweep can damage it."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wcfq.core.errors import InputError
from wcfq.core.files import PathLike, require_writable, write_atomically
from wcfq.core.parallel import require_main_guard
from wcfq.studies.results_file import ResultsFile, read_results
from wcfq.studies.row import Row


class ResultsWriter:
    """A results file that this process alone is writing. Get one from :func:`open_writer`."""

    def __init__(self, path: PathLike) -> None:
        self._path = path
        try:
            self._sheet = read_results(path) if os.path.exists(path) else ResultsFile()
        except InputError as error:
            raise type(error)(f"{error}. It was left as it is.") from None
        self.added: list[Row] = []

    @property
    def rows(self) -> list[Row]:
        """The rows that were there, then the new ones."""
        return self._sheet.rows + self.added

    def begin(self) -> None:
        """Put the file in the standard form, which new rows can follow."""
        if os.path.exists(self._path) and not os.access(self._path, os.W_OK):
            raise InputError(f"{self._path}: cannot be written: permission denied")
        self._rewrite()

    def append(self, row: Row) -> None:
        """Returns once the row is on the disk."""
        with _writing(self._path), open(self._path, "ab") as file:
            file.write(self._sheet.line(row).encode())
            file.flush()
            os.fsync(file.fileno())
        self.added.append(row)

    def sort_added(self, key: Callable[[Row], int]) -> None:
        """Make the file independent of which worker finished first."""
        if (ordered := sorted(self.added, key=key)) != self.added:
            self.added = ordered
            self._rewrite()

    def _rewrite(self) -> None:
        lines = map(self._sheet.line, self.added)
        # A title or a note in a legacy code page goes back byte for byte.
        text = self._sheet.text() + "".join(lines)
        write_atomically(self._path, text.encode(errors="surrogateescape"))


@contextmanager
def open_writer(path: PathLike) -> Iterator[ResultsWriter]:
    """Lock and read a results file, which need not exist yet. This alone changes nothing."""
    require_writable(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path}: results need an ordinary file, which can be read back")
    # The results file itself gets replaced, so the lock is on a neighbour.
    with _writing(path):
        target = Path(os.path.realpath(path))
        lock = target.with_name(f".{target.name}.lock")
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        with _writing(path):
            if not _acquire(descriptor, lock):
                require_main_guard()
                raise InputError(f"{path}: another sweep is writing to it; wait for that to end")
        try:
            yield ResultsWriter(path)
        finally:
            with suppress(OSError):
                lock.unlink()
    finally:
        os.close(descriptor)


def _acquire(descriptor: int, lock: Path) -> bool:
    """Return whether the lock could be taken. The system releases it when the process ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # Its last holder may have removed the file since we opened it.
        return os.path.samestat(os.fstat(descriptor), lock.stat())
    except (BlockingIOError, PermissionError, FileNotFoundError):
        return False


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {str(error.strerror).lower()}") from None
