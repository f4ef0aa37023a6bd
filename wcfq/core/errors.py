"""The errors that wcfq raises on purpose. Each message is meant for the user as it stands."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from types import UnionType

from wcfq.core.spelling import legible


class WcfqError(Exception):
    """Base of every error that wcfq raises on purpose."""

    def __str__(self) -> str:
        return legible(super().__str__())


class InputError(WcfqError, ValueError):
    """A file, name or argument cannot be used."""


class TooLargeError(InputError):
    """The work asked for is beyond a stated limit."""


class InvalidError(WcfqError):
    """A well-formed move, game or protocol breaks the rules.

    Attributes:
        witness: a λ at which the validity condition fails, where that is the cause; else None.
    """

    def __init__(self, message: str, witness: Fraction | None = None) -> None:
        super().__init__(message)
        self.witness = witness


class SolverError(WcfqError):
    """A solver did not deliver a result that passes verification."""


@contextmanager
def blaming(place: object) -> Iterator[None]:
    """Put ``place``, such as a file's name, in front of any complaint from the enclosed work."""
    try:
        yield
    except WcfqError as error:
        error.args = (f"{place}: {error}",)
        raise


def require_type(value: object, wanted: type | UnionType, what: str) -> None:
    """Refuse an argument of the wrong kind; ``what`` names the right one."""
    if not isinstance(value, wanted):
        raise InputError(f"expected {what}, got {quoted(value)}")


def quoted(value: object, most: int = 60) -> str:
    """Show a user's value in a message: escaped, and cut if long."""
    text = repr(value)
    return text if len(text) <= most else text[: most - 1] + "…"
