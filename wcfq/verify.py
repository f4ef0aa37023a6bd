"""Check a proof of security of a quantum coin flip: ``python verify.py PROOF.json``.

This file stands alone, and needs Python 3.11, NumPy and python-flint. Its exit status is 0 if the
proof holds, 1 if it fails, and 2 if it cannot be read.

The protocol is the OpenQASM 2 circuit in the proof. Each angle is the decimal that is written, or
the nearest double, as most readers take it: the theorem holds for both.

Alice and Bob take turns, each on a private register and on the message register M. All qubits
start as |0⟩, and whoever has the first turn starts with M. A party aborts if it measures 1 into a
bit of ``check``. Otherwise it ends by measuring its result: 0 if Alice wins, and 1 if Bob does.

The adversary is one party, with any quantum memory and any operations. It holds all of M outside
the honest party's turns, and is given whatever a reset discards. It never touches the honest
register, and the honest gates have no noise. It scores 1 if the honest result is its target,
``loss`` if it is the other bit, and 0 after an abort. Alice's target is 0 and Bob's is 1, but in
a strong coin either party may aim at either bit.

Theorem. If the proof verifies, no adversary's mean score exceeds the printed bound, and the
chance of each outcome of an honest run lies in its printed interval.

Argument (Kitaev's dual, with error terms). Follow the branch in which no check fails. The honest
turn k is then a map K from register ⊗ M to register ⊗ (what leaves), with ‖K‖ ≤ 1. The proof
gives a matrix V_k, whose columns are states of the register, and a Hermitian matrix Z_k. At the
start V_0 = |0⟩, and Z_0 is a number. At the end only the result's qubit counts as the register,
with V = 1 and the scores on the diagonal of Z. For each turn we find A, δ < 1, ℓ and r with

    (1)  ‖V_k† V_k − 1‖ ≤ δ                      the basis is good,
    (2)  ‖K (V_{k−1} ⊗ 1) − (V_k ⊗ 1) A‖ ≤ ℓ     little leaks from it,
    (3)  Z_{k−1} ⊗ 1 + r ⪰ A† (Z_k ⊗ 1) A        the dual inequality nearly holds.

Suppose that the joint state lies within e of (V ⊗ 1)c, where ⟨c|Z ⊗ 1|c⟩ ≤ p. At the start this
holds with e = 0 and p = Z_0. The adversary's isometries commute with V and Z, and so keep it true.
The state has norm at most 1, so (1) gives ‖c‖ ≤ n = (1 + e)/√(1 − δ). An honest turn replaces c by
Ac. By (2) it adds at most ℓn to e, and by (3) at most rn² to p. At the end 0 ⪯ Z ⪯ 1, so the mean
score is at most (√p + e)².

The sections below bound rounding (1), read the circuit (2) and apply its gates (3), read the duals
(4), carry out this argument (5), run the honest parties (6) and give the verdict (7).
"""

import hashlib
import json
import math
import re
import sys
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from flint import acb, arb, ctx
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
PARTIES = ("alice", "bob")

MAX_BYTES = 2**25
MAX_LINES = 1_000_000
MAX_QUBITS = 50
MAX_NUMBER = 1e30
MAX_AMPLITUDES = 2**22  # at one time
MAX_UPDATES = 2 * 10**10  # those amplitudes, times the lines of the circuit
MAX_SIDE = 4096  # of a square matrix; no other matrix has more entries
MAX_WORK = 10**13  # the multiplications in one turn's matrices, times the turns


class Unreadable(Exception):
    """The file is malformed or too large."""


class Fails(Exception):
    """The file is well formed, but does not prove what it claims."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Unreadable(complaint)


def require_at_most(size: int, limit: int, what: str) -> None:
    require(size <= limit, f"{what} is {size:,}, and the limit is {limit:,}")


# 1. Rounding. Arrays hold doubles. Every error bound is an Arb ball, so it is itself rigorous.
#
# We assume IEEE 754 doubles that round to nearest, and that each entry of a matrix product is the
# sum of its terms, in any order, fused or not. A real sum of n products is then off by at most
# γ(n) times the sum of their magnitudes. Write |z| = |Re z| + |Im z|. Each part of a complex sum
# of n products is a real sum of 2n, so a product is off by at most γ(2n)|A||B|, entry by entry.
# With MAX_NUMBER and MAX_SIDE nothing overflows. An operation that underflows loses less than
# 1e-307, which leaves any one array off by less than TINY² in norm, even if it flushes to zero.
TINY = arb(2) ** -300
PLUS_OR_MINUS = arb(0, 1)


def gamma(n: int) -> arb:
    """Return γ(n) = nu/(1 − nu), with the unit roundoff u = 2⁻⁵³."""
    return arb(n) / (2**53 - n)


def norm(matrix: Array) -> arb:
    """Bound the operator norms of X and |X| by √(largest column sum · largest row sum of |X|).

    A stack of matrices counts as one, with their rows below each other.
    """
    sizes = (np.abs(matrix.real) + np.abs(matrix.imag)).reshape(-1, matrix.shape[-1])
    columns, rows = (arb(float(sizes.sum(axis).max(initial=0))) + TINY for axis in (0, 1))
    return (columns * rows).sqrt() / (1 - gamma(max(sizes.shape) + 1))


def length(vector: Array) -> arb:
    """Enclose the Euclidean length of a vector."""
    square = arb(float((vector.real * vector.real + vector.imag * vector.imag).sum()))
    return (square / (1 + PLUS_OR_MINUS * gamma(2 * vector.size))).sqrt() + PLUS_OR_MINUS * TINY


def multiply(left: Array, right: Array) -> tuple[Array, arb]:
    """Return the product, and a bound on the norm of its error. ``right`` may be a stack."""
    return left @ right, gamma(2 * left.shape[1]) * norm(left) * norm(right) + TINY


def subtract(left: Array, right: Array) -> tuple[Array, arb]:
    """Return the difference, and a bound on the norm of its error."""
    difference = left - right
    return difference, gamma(1) * norm(difference) + TINY


def distance(matrix: Array, left: Array, right: Array) -> arb:
    """Bound ‖matrix − left · right‖."""
    product, product_error = multiply(left, right)
    difference, difference_error = subtract(matrix, product)
    return norm(difference) + product_error + difference_error


def ceiling(ball: arb) -> float:
    """Return a double above all of the ball. Every number of the verdict passes through here."""
    if not ball.is_finite():
        raise Fails("a value that was computed is not finite")
    return math.nextafter(float(ball.upper()), math.inf)


# 2. The circuit. Only a subset of OpenQASM 2 is read, with one statement or comment on a line.
INDEX = r"(?:0|[1-9]\d{0,6})"
QUBIT = rf"(?:alice|msg|bob)\[{INDEX}\]"
ANGLE = r"-?(?:0|[1-9]\d{0,19})(?:\.\d{1,400})?"
COMMENT = r"//(?!(?i:[/ ]*+step *+\d++ *+: *+(?:alice|bob))).*"  # nothing like the mark of a turn
GAP = rf"\n(?:(?:{COMMENT})?\n)*+"
HEADER = re.compile(
    rf'OPENQASM 2\.0;{GAP}include "qelib1\.inc";{GAP}'
    rf"qreg alice\[({INDEX})\];\nqreg msg\[({INDEX})\];\nqreg bob\[({INDEX})\];\n"
    rf"(?:creg check\[({INDEX})\];\n)?creg out_a\[1\];\ncreg out_b\[1\];\n"
)
STATEMENT = re.compile(
    rf"(?:x|z|reset|ry\({ANGLE}\)|u3\({ANGLE}, {ANGLE}, {ANGLE}\)|cx {QUBIT},) {QUBIT};"
    rf"|measure {QUBIT} -> (?P<bit>check\[(?P<check>{INDEX})\]|out_[ab]\[0\]);"
)
# Below the header, only these marks and those of turns may be comments, so that none can mislead.
MESSAGE = re.compile(r"// Message \d+: (Alice|Bob) sends [][\w, ]+ to (?:Alice|Bob)")
RESULT = re.compile(r"// (Alice|Bob)'s result")


class Operation(NamedTuple):
    name: str  # x, z, ry, u3, cx, reset, or measure, which here is always a check
    qubits: tuple[int, ...]  # the qubits are numbered through alice, msg and bob
    angles: tuple[str, ...]


class Turn(NamedTuple):
    party: str
    line: int
    operations: list[Operation]


@dataclass
class Circuit:
    registers: dict[str, range]
    lines: int
    turns: list[Turn] = field(default_factory=list)
    closing: dict[str, list[Operation]] = field(default_factory=dict)  # private, after all turns
    results: dict[str, int] = field(default_factory=dict)  # the qubit that each party reads last


def opened_turn(line: str, registers: dict[str, range]) -> str | None:
    """Return whose turn the line opens, as a step's comment or as a barrier on a party and M."""
    if step := re.fullmatch(r"// Step \d+: (Alice|Bob)", line):
        return step[1].lower()
    for party in PARTIES if line.startswith("barrier") else ():
        qubits = [f"{name}[{k}]" for name in (party, "msg") for k in range(len(registers[name]))]
        if line in (f"barrier {party}, msg;", f"barrier {', '.join(qubits)};"):
            return party
    return None


def read_circuit(text: str) -> Circuit:
    """Cut the text into turns, and check that each party keeps to its own register and M."""
    require(re.fullmatch(r"[ -~\n]*", text), "the circuit must be printable ASCII")
    require_at_most(text.count("\n"), MAX_LINES, "the number of lines in the circuit")
    if not (header := HEADER.match(text)):
        raise Unreadable("the circuit does not open as an export in OpenQASM 2 does")
    a, m, b, checks = (int(size or 0) for size in header.groups())
    require_at_most(a + m + b, MAX_QUBITS, "the number of qubits")
    registers = {"alice": range(a), "msg": range(a, a + m), "bob": range(a + m, a + m + b)}
    places = {f"{name}[{k}]": q for name in registers for k, q in enumerate(registers[name])}
    circuit, written = Circuit(registers, text.count("\n")), set[str]()
    party, allowed, operations = "", set[int](), list[Operation]()
    for number, line in enumerate(text[header.end() :].split("\n"), header[0].count("\n") + 1):
        where = f"line {number} of the circuit, {line[:60]!r},"
        if owner := opened_turn(line, registers):
            require(not circuit.closing, f"{where} opens a turn after a result")
            if owner != party:
                party, allowed, operations = owner, {*registers[owner], *registers["msg"]}, []
                circuit.turns.append(Turn(party, number, operations))
        elif mark := MESSAGE.fullmatch(line):
            require(mark[1].lower() == party, f"{where} is not in the sender's turn")
            party = ""  # The turn ends, even if the same party has the next one.
        elif mark := RESULT.fullmatch(line):
            party = mark[1].lower()
            require(party not in circuit.closing, f"{where} is there twice")
            allowed, operations = set(registers[party]), circuit.closing.setdefault(party, [])
        elif statement := STATEMENT.fullmatch(line):
            qubits = tuple(places.get(name, -1) for name in re.findall(QUBIT, line))
            require(-1 not in qubits, f"{where} names a qubit that is not declared")
            require(len(set(qubits)) == len(qubits), f"{where} names one qubit twice")
            require(party and party not in circuit.results, f"{where} is in nobody's turn")
            if not allowed.issuperset(qubits):
                raise Fails(f"{where} touches a qubit that {party.title()} does not hold")
            if bit := statement["bit"]:
                require(bit not in written, f"{where} writes a bit for the second time")
                written.add(bit)
            if statement["check"]:
                require(int(statement["check"]) < checks, f"{where} names an undeclared bit")
            elif bit:
                if party not in circuit.closing or bit != f"out_{party[0]}[0]":
                    raise Fails(f"{where} is not under the comment for that party's result")
                circuit.results[party] = qubits[0]
                continue
            name, _, angles = line.partition(")")[0].partition("(")
            operations.append(Operation(name.split()[0], qubits, tuple(re.findall(ANGLE, angles))))
        elif line:
            raise Unreadable(
                f"{where} is not in the subset of statements and comments that is read"
            )
    require(len(circuit.results) == 2, "the circuit must measure both out_a and out_b")
    return circuit


# 3. The gates.
NEGLIGIBLE = 1e-14  # Smaller amplitudes are dropped to save time, and counted as error.


def enclose_angle(decimal: str) -> arb:
    """Return a ball that holds both the decimal and the double that is nearest to it."""
    return arb(decimal).union(arb(float(decimal)))


@lru_cache(maxsize=4096)
def rotation(theta: str, phi: str = "0", lam: str = "0") -> tuple[Array, arb]:
    """Return u3(θ, φ, λ) in doubles, and the most that using it adds to a unit vector's error."""
    with ctx.workprec(128):
        half = enclose_angle(theta) / 2
        cos, sin = half.cos(), half.sin()
        left, right = acb(0, enclose_angle(phi)).exp(), acb(0, enclose_angle(lam)).exp()
        exact = [acb(cos), -sin * right, left * sin, left * cos * right]
    rounded = [complex(entry.mid()) for entry in exact]
    error = sum(((x - acb(y)).abs_upper() for x, y in zip(exact, rounded, strict=True)), arb(0))
    matrix = real_if_possible(np.array(rounded).reshape(2, 2))
    return matrix, error + gamma(4) * 2 * norm(matrix)  # |z| is at most twice the modulus of z.


def real_if_possible(matrix: Array) -> Array:
    return matrix if matrix.imag.any() else matrix.real.copy()


def require_few_amplitudes(count: int, circuit: Circuit) -> None:
    limit = min(MAX_AMPLITUDES, MAX_UPDATES // circuit.lines)
    what = f"the number of amplitudes at one time, in a circuit of {circuit.lines:,} lines,"
    require_at_most(count, limit, what)


class Amplitudes:
    """The non-zero entries of a matrix, as one long vector, which is within ``error`` of exact.

    An entry's key has, from the lowest bit, the qubits, the column, and a number for what resets
    have discarded. No exact operation lengthens a vector, so the errors of the operations add up.
    """

    def __init__(self, circuit: Circuit, states: Array, columns: Array, values: Array) -> None:
        self.qubits = circuit.registers["bob"].stop
        self.width = self.qubits + int(columns.max()).bit_length()
        require_at_most(self.width, 61, "the number of bits that index a turn's matrix")
        self.circuit = circuit
        self.keys, self.values = (columns << self.qubits) + states, values
        self.exact_length, self.error = length(values).upper(), arb(0)

    def apply(self, operations: list[Operation]) -> None:
        for name, qubits, angles in operations:
            qubit, bits = qubits[-1], (self.keys >> qubits[0]) & 1  # For cx, the control's bits.
            if name == "x":
                self.keys = self.keys ^ (1 << qubit)
            elif name == "cx":
                self.keys = self.keys ^ (bits << qubit)
            elif name == "z":
                self.values = np.where(bits, -self.values, self.values)
            elif name == "measure":
                self.keys, self.values = self.keys[bits == 0], self.values[bits == 0]
            elif name == "reset":
                kinds, kind = np.unique(2 * (self.keys >> self.width) + bits, return_inverse=True)
                require_at_most(
                    len(kinds), 2 ** (62 - self.width), "the number of outcomes of resets"
                )
                self.keys = (kind << self.width) + self.keys % 2**self.width - (bits << qubit)
            else:
                self.rotate(qubit, bits, *rotation(*angles))

    def rotate(self, qubit: int, bits: Array, matrix: Array, rounding: arb) -> None:
        others, pair = np.unique(self.keys & ~(1 << qubit), return_inverse=True)
        require_few_amplitudes(2 * len(others), self.circuit)
        pairs = np.zeros((2, len(others)), self.values.dtype)
        pairs[bits, pair] = self.values
        self.keys = np.concatenate([others, others + (1 << qubit)])
        self.values = (matrix @ pairs).ravel()
        self.error += rounding * (self.exact_length + self.error) + TINY
        self.drop(np.abs(self.values) < NEGLIGIBLE)

    def drop(self, unwanted: Array) -> None:
        if unwanted.any():
            self.error += length(self.values[unwanted]).upper()
            self.keys, self.values = self.keys[~unwanted], self.values[~unwanted]


# 4. The claims and the duals. A number stands for the double that is nearest to it.
class Stage(NamedTuple):
    """V and Z between two turns. V has a row for each of ``states``, and is zero elsewhere."""

    kept: int  # a mask of the qubits that count as the register
    states: Array
    basis: Array
    dual: Array


def read_fields(value: Any, names: str, where: str) -> list[Any]:
    keys = names.split()
    is_right = isinstance(value, dict) and set(value) == set(keys)
    require(is_right, f"{where} must be an object with exactly the keys {', '.join(keys)}")
    return [value[key] for key in keys]


def read_number(value: Any, where: str, low: float, high: float = MAX_NUMBER) -> float:
    is_right = type(value) in (int, float) and low <= value <= high
    require(is_right, f"{where} must be a finite number from {low:g} to {high:g}")
    return float(value)


def read_pair(value: Any, where: str, high: float = 1) -> dict[str, float]:
    read_fields(value, "alice bob", where)
    return {party: read_number(value[party], f"{where}.{party}", 0, high) for party in PARTIES}


def read_entries(value: Any, rows: int, columns: int, where: str) -> dict[tuple[int, int], complex]:
    require(isinstance(value, list), f"{where} must be a list")
    entries = {}
    for entry in value:
        is_right = isinstance(entry, list) and len(entry) == 4
        require(is_right, f"each entry of {where} must be [row, column, real, imaginary]")
        row, column, *parts = entry
        is_right = type(row) is type(column) is int and 0 <= row < rows and 0 <= column < columns
        require(is_right, f"an entry of {where} lies outside its {rows} rows and {columns} columns")
        require((row, column) not in entries, f"{where} has the entry ({row}, {column}) twice")
        name = f"each part of the entry ({row}, {column}) of {where}"
        entries[row, column] = complex(*(read_number(part, name, -MAX_NUMBER) for part in parts))
    return entries


def read_stage(stage: Any, register: range, where: str) -> Stage:
    size = read_fields(stage, "size basis dual", where)[0]
    require(type(size) is int and size > 0, f"{where}.size must be a whole number above 0")
    require_at_most(size, MAX_SIDE, f"{where}.size")
    entries = read_entries(stage["basis"], 2 ** len(register), size, f"{where}.basis")
    rows = {state: k for k, state in enumerate(sorted({state for state, _ in entries}))}
    require_at_most(len(rows) * size, MAX_SIDE**2, f"the number of entries in {where}.basis")
    if len(rows) < size:
        raise Fails(f"in {where}, {size} vectors on {len(rows)} states cannot be a basis")
    basis, dual = np.zeros((len(rows), size), complex), np.zeros((size, size), complex)
    for (state, column), value in entries.items():
        basis[rows[state], column] = value
    for (row, column), value in read_entries(stage["dual"], size, size, f"{where}.dual").items():
        is_right = row < column or (row == column and value.imag == 0)
        require(is_right, f"{where}.dual must be an upper triangle with a real diagonal")
        dual[row, column], dual[column, row] = value, value.conjugate()
    states = np.array(list(rows), np.int64) << register.start
    kept = 2**register.stop - 2**register.start
    return Stage(kept, states, real_if_possible(basis), real_if_possible(dual))


# 5. The argument.
def honest_turns(circuit: Circuit, party: str) -> list[tuple[str, list[Operation], list[int]]]:
    """Return for each turn its name, its operations, and the qubits of M that it takes in.

    A qubit that the turn leaves alone, or resets before any use, may as well stay with the
    adversary. The party's closing operations are private, so they can join its last turn.
    """
    turns: list[tuple[str, list[Operation], list[int]]] = []
    for number, turn in enumerate(circuit.turns, 1):
        if turn.party == party:
            first = {q: op.name for op in reversed(turn.operations) for q in op.qubits}
            taken = [q for q in circuit.registers["msg"] if first.get(q, "reset") != "reset"]
            name = f"turn {number} ({party.title()}'s, from line {turn.line} of the circuit)"
            turns.append((name, turn.operations, taken if number > 1 else []))
    name, operations, taken = turns.pop() if turns else (f"{party.title()}'s result", [], [])
    return [*turns, (name, operations + circuit.closing[party], taken)]


def apply_turn(
    circuit: Circuit, operations: list[Operation], taken: list[int], before: Stage, after: Stage
) -> tuple[Array, Array, arb]:
    """Return K(V_{k−1} ⊗ 1) on the states of V_k, which of its columns those are, and its error.

    The matrix is a stack [what leaves, state, column]. Its columns stand for pairs (message,
    column of V_{k−1}). Those that are zero are left out, unless Z_{k−1} may link them to others.
    """
    size, (row, column) = len(before.dual), np.nonzero(before.basis)
    require_few_amplitudes(len(row) << len(taken), circuit)
    messages = np.zeros(1, np.int64)
    for qubit in taken:
        messages = np.concatenate([messages, messages + (1 << qubit)])
    states = (messages[:, None] | before.states[row]).ravel()
    columns = (np.arange(len(messages))[:, None] * size + column).ravel()
    image = Amplitudes(circuit, states, columns, np.tile(before.basis[row, column], len(messages)))
    image.apply(operations)
    image.drop(~np.isin(image.keys & after.kept, after.states))

    column_bits = 2**image.width - 2**image.qubits
    columns = (image.keys & column_bits) >> image.qubits
    live = np.zeros((len(messages), size), bool)
    live.flat[columns] = live.flat[0] = True  # Column 0 stays, so that no matrix is empty.
    if np.triu(before.dual, 1).any():
        live[live.any(axis=1)] = True
    kinds, leaving = np.unique(image.keys & ~after.kept & ~column_bits, return_inverse=True)
    shape = (max(len(kinds), 1), len(after.states), int(live.sum()))
    entries = max(math.prod(shape), shape[2] ** 2)
    require_at_most(entries, MAX_SIDE**2, "the number of entries in a turn's matrix")
    work = (math.prod(shape) + after.basis.size) * (shape[2] + len(after.dual)) + shape[2] ** 3
    require_at_most(work * len(circuit.turns), MAX_WORK, "the estimated number of multiplications")
    stack, used = np.zeros(shape, image.values.dtype), np.flatnonzero(live)
    rows = np.searchsorted(after.states, image.keys & after.kept)
    stack[leaving, rows, np.searchsorted(used, columns)] = image.values
    # The length of a matrix's error, as one long vector, bounds its operator norm.
    return stack, used, image.error


def negativity(matrix: Array) -> arb:
    """Return r ≥ 0 such that Re ⟨x|S|x⟩ ≥ −r for every unit vector x, where S is the matrix.

    Every GG† is positive, so r = s + ‖S + s − GG†‖ serves for any G and any s ≥ 0. LAPACK only
    proposes the two, and is not trusted.
    """
    eigenvalues = np.linalg.eigvalsh(matrix)
    shift = max(0.0, -float(eigenvalues[0])) + 1e-15 * max(1.0, float(abs(eigenvalues).max()))
    while math.isfinite(shift):
        shifted, shift_error = subtract(matrix, -shift * np.eye(len(matrix)))
        try:
            factor = np.linalg.cholesky(shifted)
        except np.linalg.LinAlgError:
            shift *= 2
        else:
            return shift + shift_error + distance(shifted, factor, factor.conj().T)
    raise Fails("a value that was computed is not finite")


def shortfall(before: Array, after: Array, coordinates: Array, used: Array) -> arb:
    """Return an r for the inequality (3), where A is ``coordinates`` on the columns ``used``.

    The other columns form a block of their own. There A is zero, so Z_{k−1} + r ⪰ 0 suffices.
    """
    message, column = np.divmod(used, len(before))
    extended = np.where(message[:, None] == message, before[column[:, None], column], 0)
    adjoint = coordinates.reshape(-1, len(used)).conj().T
    weighted, inner_error = multiply(after, coordinates)
    pulled, outer_error = multiply(adjoint, weighted.reshape(-1, len(used)))
    slack, slack_error = subtract(extended, pulled)
    error = norm(adjoint) * inner_error + outer_error + slack_error
    return (negativity(slack) + error).max(negativity(before))


def prove_bound(
    circuit: Circuit, cheater: str, scores: list[float], chain: Any, claim: float, where: str
) -> float:
    """Return (√p + e)², which bounds the mean score; or fail once that exceeds the claim."""
    party = PARTIES[1 - PARTIES.index(cheater)]
    register, turns = circuit.registers[party], honest_turns(circuit, party)
    start, stages = read_fields(chain, "start stages", where)
    start = read_number(start, f"{where}.start", 0)
    require(isinstance(stages, list), f"{where}.stages must be a list")
    if len(stages) != len(turns) - 1:
        raise Fails(f"{where} has {len(stages)} stages, and the circuit needs {len(turns) - 1}")
    if min(start, 1) > claim:
        raise Fails(f"the claim on {cheater.title()} is {start - claim:.3g} below {where}.start")

    before = Stage(0, np.zeros(1, np.int64), np.eye(1), np.array([[start]]))
    p, e, n = arb(start), arb(0), arb(1)
    for k, (name, operations, taken) in enumerate(turns):
        if k < len(stages):
            after = read_stage(stages[k], register, f"{where}.stages[{k}]")
        else:
            result = 1 << circuit.results[party]
            after = Stage(result, np.array([0, result]), np.eye(2), np.diag(scores))
        delta = distance(np.eye(len(after.dual)), after.basis.conj().T, after.basis)
        if not delta < 0.5:
            raise Fails(f"{name}: its basis is up to {ceiling(delta):.3g} from orthonormal")
        image, used, image_error = apply_turn(circuit, operations, taken, before, after)
        coordinates = after.basis.conj().T @ image  # Any A will do, so this may be rounded.
        leak = image_error + distance(image, after.basis, coordinates)
        r = shortfall(before.dual, after.dual, coordinates, used)
        p, e = (p + r * n * n).upper(), (e + leak * n).upper()
        before, n = after, (1 + e) / (1 - delta).sqrt()
        bound = min(ceiling((p.sqrt() + e) ** 2), 1.0)
        if bound > claim:
            raise Fails(
                f"{name}: the inequality fails by up to {ceiling(r):.3g}, and up to "
                f"{ceiling(leak):.3g} leaks from the basis, which puts the bound on "
                f"{cheater.title()} {bound - claim:.3g} above the claim"
            )
    return bound


# 6. The honest run. A protocol that always aborts would have perfect bounds.
def honest_outcomes(circuit: Circuit) -> dict[str, list[float]]:
    """Return an interval for the chance of each way in which an honest run can end."""
    state = Amplitudes(circuit, np.zeros(1, np.int64), np.zeros(1, np.int64), np.ones(1))
    for operations in [*(turn.operations for turn in circuit.turns), *circuit.closing.values()]:
        state.apply(operations)
    a, b = (state.keys >> circuit.results[party] & 1 for party in PARTIES)
    chances = {}
    for name, chosen in {"alice": a + b == 0, "bob": a + b == 2, "disagree": a != b}.items():
        amplitude = length(state.values[chosen]) + PLUS_OR_MINUS * state.error
        chances[name] = amplitude * amplitude
    chances["abort"] = 1 - chances["alice"] - chances["bob"] - chances["disagree"]
    return {name: [max(0.0, -ceiling(-x)), min(1.0, ceiling(x))] for name, x in chances.items()}


# 7. The verdict.
def verify(proof: Any) -> dict[str, Any]:
    """Return the verdict on a proof that was read from JSON, or raise :class:`Unreadable`."""
    version = proof.get("version") if isinstance(proof, dict) else None
    require(type(version) is int and version == 1, "it is not a proof of version 1")
    keys = "version circuit strong loss bound honest duals"
    _, text, strong, loss, claims, honest, duals = read_fields(proof, keys, "a proof")
    require(isinstance(text, str), "the circuit must be a string")
    require(isinstance(strong, bool), "strong must be true or false")
    loss, honest = read_pair(loss, "loss"), read_pair(honest, "honest")
    claims = read_pair(claims, "bound", MAX_NUMBER)
    require(not strong or not any(loss.values()), "in a strong coin, loss must be 0")
    aims = [("alice", 0), ("bob", 1)] + ([("alice", 1), ("bob", 0)] if strong else [])
    chains = read_fields(duals, " ".join(f"{cheater}_{bit}" for cheater, bit in aims), "duals")
    verdict = {"verified": False, "bound": None, "claim": claims, "strong": strong, "loss": loss}
    verdict |= {"failure": None, "sha256": None, "turns": None, "honest": None}
    try:
        circuit, bounds = read_circuit(text), dict.fromkeys(PARTIES, 0.0)
        verdict["sha256"] = hashlib.sha256(text.encode()).hexdigest()
        verdict["turns"] = len(circuit.turns)
        for (cheater, bit), chain in zip(aims, chains, strict=True):
            scores = [1.0 if result == bit else loss[cheater] for result in (0, 1)]
            where = f"duals.{cheater}_{bit}"
            bound = prove_bound(circuit, cheater, scores, chain, claims[cheater], where)
            bounds[cheater] = max(bounds[cheater], bound)
        verdict["honest"] = outcomes = honest_outcomes(circuit)
        if not outcomes["alice"][0] + outcomes["bob"][0] > 0:
            raise Fails("honest runs always abort or disagree, so this is no coin flip")
        for bit, party in enumerate(PARTIES):
            if (missing := honest[party] - outcomes[party][0]) > 0:
                raise Fails(f"honest runs agree on {bit} up to {missing:.3g} less than is claimed")
    except (Fails, np.linalg.LinAlgError) as failure:
        return verdict | {"failure": str(failure)}
    return verdict | {"verified": True, "bound": bounds}


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(pairs)) == len(pairs), "an object has one key twice")
    return dict(pairs)


def verify_file(path: str) -> dict[str, Any]:
    """Return the verdict on a proof file, or raise :class:`Unreadable`."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
        require(len(data) <= MAX_BYTES, f"it is larger than the limit of {MAX_BYTES:,} bytes")
        proof = json.loads(data, object_pairs_hook=without_repeats)
    except OSError as error:
        raise Unreadable(f"it cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"it is not JSON: {error}") from None
    return verify(proof)


def describe(verdict: dict[str, Any]) -> str:
    """Return the verdict in words. Bounds are rounded up, and intervals outwards."""

    def show(value: float, rounding: str = ROUND_CEILING) -> str:
        return f"{Decimal(value).quantize(Decimal('1e-9'), rounding):f}"

    if not verdict["verified"]:
        return f"NOT VERIFIED: {verdict['failure']}."
    lines = ["Verified.", f"The circuit has {verdict['turns']} turns, and the SHA-256 digest"]
    lines.append(f"  {verdict['sha256']}")
    for party in PARTIES:
        aim = "forces either bit with chance" if verdict["strong"] else "wins with chance"
        if loss := verdict["loss"][party]:
            aim = f"(win 1, loss {loss!r}, caught 0) has a mean score"
        lines.append(f"A cheating {party.title()} {aim} <= {show(verdict['bound'][party])}")
    lines.append("Honest parties")
    endings = {"alice": "agree on 0", "bob": "agree on 1", "disagree": "disagree", "abort": "abort"}
    for name, ending in endings.items():
        low, high = verdict["honest"][name]
        lines.append(f"  {ending:<10} with a chance in [{show(low, ROUND_FLOOR)}, {show(high)}]")
    if verdict["honest"]["abort"][0] + verdict["honest"]["disagree"][0] > 0:
        lines.append("HONEST RUNS CAN FAIL. The bounds mean little unless that chance is small.")
    return "\n".join(lines)


def main(arguments: list[str]) -> int:
    if len(arguments) != 1 or arguments[0] in ("-h", "--help"):
        print("usage: python verify.py PROOF.json", file=sys.stderr)
        return 2
    try:
        verdict = verify_file(arguments[0])
    except (Unreadable, MemoryError) as error:
        print(f"error: {arguments[0]}: {str(error) or 'the memory ran out'}", file=sys.stderr)
        return 2
    print(describe(verdict))
    return 0 if verdict["verified"] else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
