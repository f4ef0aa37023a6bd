"""Where a circuit's classical bits are, and so how its counts read."""

from collections.abc import Sequence
from typing import NamedTuple

#: In the metadata of a circuit that we write. Qiskit's results repeat it, and so tell its bits from
#: those of the user's circuit from which it came.
WRITER_METADATA = {"written_by": "wcfq"}


class BitLayout(NamedTuple):
    """Classical bits are numbered in the order of their declaration.

    Attributes:
        registers: each register's name and bits.
        meant: the bit of each check in time order, then that of Alice's output and of Bob's.
        size: the number of bits, used or not.
    """

    registers: tuple[tuple[str, Sequence[int]], ...]
    meant: tuple[int, ...]
    size: int
