"""The sizes beyond which work is refused. docs/reference/limits.md lists them for users."""

from wcfq.core.errors import TooLargeError

FILE_BYTES = 16 * 2**20  # a file is read whole
NESTING = 20  # the parsers recurse
DIGITS = 1000  # exact arithmetic grows with the digits
EXPONENT = 100
FRAMES = 2000  # every frame is validated and labelled
POINTS_PER_FRAME = 1000
POINTS_PER_MOVE = 64  # root isolation and the solvers grow quickly with it
DIP_DIP_BOOM_TURNS = 200  # the bias is then within 1e-5 of 1/6
LADDER_ORDER = 8
LADDER_TOP = 10_000  # each rung is solved
UNROLLED_POINTS = 100_000
RUN_POINTS = 250_000  # every round has gates of its own
CIRCUIT_QUBITS = 48
CIRCUIT_BITS = 100_000
CIRCUIT_GATES = 1_000_000  # a short file can define 2¹⁰⁰ gates
QASM_LINES = 2_000_000
QASM3_TOKENS = 50_000  # the reference parser reads about 4,000 a second
QASM3_STEPS = 2_000_000  # loops and modifiers multiply the work
GATE_DEPTH = 100
OPERAND_BITS = 64
JOINED_BITS = 12  # the expression's truth table becomes gates
CONDITION_BITS = 12  # all their values are tried, to show that a run writes a bit once
STATEMENT_LENGTH = 2000
INCLUDES = 100
SHOTS = 10**9
QUBITS = 28
AMPLITUDE_UPDATES = 2 * 10**12  # estimated from the game, and counted once there are gates
NOISY_SDP_QUBITS = 5  # the dual is dense, and no looser one stands in
DENSITY_ENTRIES = 20_000_000
DENSITY_QUBITS = 15  # the density matrix is dense
SPARSE_QUBITS = 34
SPARSE_AMPLITUDES = 2**24  # trajectories are taken in turns, so only a dense state meets it
MATRIX_QUBITS = 10  # it is held as a dense matrix
GENERIC_SYNTHESIS_QUBITS = 7  # it takes some 7,000 CX
COUNTED_MATRIX_QUBITS = 4
ADAPTED_QUBITS = 11  # the strategy is tuned on their density matrix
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
