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
    """Refuse if ``size`` is above ``limit``; ``what`` names the thing counted."""
    if size > limit:
        shown = f"{size:,}" if size < 10**30 else "more than 10^30"
        raise TooLargeError(f"{what}: {shown}, and the limit is {limit:,}. {advice}".strip())
