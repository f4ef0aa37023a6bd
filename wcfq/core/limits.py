"""The sizes beyond which work is refused. docs/reference/limits.md gives the reasons."""

from wcfq.core.errors import TooLargeError

FILE_BYTES = 16 * 2**20
NESTING = 20
DIGITS = 1000
EXPONENT = 100
FRAMES = 2000
POINTS_PER_FRAME = 1000
POINTS_PER_MOVE = 64
DIP_DIP_BOOM_TURNS = 200
LADDER_ORDER = 8
LADDER_TOP = 10_000
UNROLLED_POINTS = 100_000
RUN_POINTS = 250_000
CIRCUIT_QUBITS = 48
CIRCUIT_BITS = 100_000
CIRCUIT_GATES = 1_000_000
QASM_LINES = 2_000_000
QASM3_TOKENS = 50_000
QASM3_STEPS = 2_000_000
GATE_DEPTH = 100
OPERAND_BITS = 64
JOINED_BITS = 12
CONDITION_BITS = 12
STATEMENT_LENGTH = 2000
INCLUDES = 100
SHOTS = 10**9
QUBITS = 28
AMPLITUDE_UPDATES = 2 * 10**12
NOISY_SDP_QUBITS = 5
DENSITY_ENTRIES = 20_000_000
DENSITY_QUBITS = 15
SPARSE_QUBITS = 34
SPARSE_AMPLITUDES = 2**24
MATRIX_QUBITS = 10
GENERIC_SYNTHESIS_QUBITS = 7
COUNTED_MATRIX_QUBITS = 4
ADAPTED_QUBITS = 11
SDP_WORK = 400_000_000_000


def require_at_most(size: int, limit: int, what: str, advice: str = "") -> None:
    """Raise :class:`TooLargeError` if ``size`` is above ``limit``, in a sentence that has both.

    Args:
        size: how large the work is.
        limit: the largest size that is accepted.
        what: the things counted, such as "frames", or one quantity with its article, such as
            "the seed". A place and a colon may stand before it, as in "game.json: frames".
        advice: a sentence that says what the user can do.

    >>> require_at_most(2500, FRAMES, "game.json: frames")
    Traceback (most recent call last):
    wcfq.core.errors.TooLargeError: game.json: there are 2,500 frames, and the limit is 2,000.
    """
    if size <= limit:
        return
    shown = f"{size:,}" if size < 10**30 else "more than 10^30"
    place, colon, subject = what.rpartition(": ")
    if subject.startswith(("a ", "the ")):
        found = f"{subject} is {shown}"
    else:
        found = f"there are {shown} {subject}"
    raise TooLargeError(f"{place}{colon}{found}, and the limit is {limit:,}. {advice}".strip())
