"""OpenQASM 3 against its specification. The reference here knows only U, gphase and ctrl."""

import math
import subprocess
import sys

import numpy as np
import openqasm3
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag, fractional_matrix_power

from wcfq.circuits.operations import Delay, Gate, Unitary
from wcfq.core.errors import InputError, TooLargeError
from wcfq.formats.qasm.parsing import parse_flat
from wcfq.formats.reader import read_listing
from wcfq.formats.standard_gates import apply_definitions, multiply_gates

PI = math.pi
LIBRARY = 'OPENQASM 3.0; include "stdgates.inc";\n'
REGISTERS = "qubit[{}] alice; qubit msg; qubit bob; bit out_a; bit out_b;\n"
RESULTS = "\nout_a = measure alice[0]; out_b = measure bob;"


@pytest.fixture
def listing(tmp_path):
    def read(body, qubits=3, start=LIBRARY):
        (tmp_path / "p.qasm").write_text(start + REGISTERS.format(qubits) + body + RESULTS)
        return read_listing(tmp_path / "p.qasm")

    return read


def gates_of(listing):
    return [instruction.operation for instruction in listing.instructions if instruction.is_gate]


def assert_equal_up_to_phase(gates, wanted):
    """Both as whole gates and by their definitions. ``wanted`` has the first qubit highest."""
    qubits = len(wanted).bit_length() - 1
    order = [int(f"{k:0{qubits}b}"[::-1], 2) for k in range(len(wanted))]
    for form in (gates, list(apply_definitions(gates))):
        found = multiply_gates(form, qubits)[np.ix_(order, order)]
        phase = np.vdot(wanted, found) / len(wanted)
        assert abs(phase) == pytest.approx(1, abs=1e-10)
        assert np.abs(found - phase * wanted).max() < 1e-10


def u(theta, phi, lam, phase=0.0):
    """The specification's U, and then gphase."""
    turn, a, b = np.exp(1j * np.array([theta, phi, lam]))
    entries = [[1 + turn, -1j * b * (1 - turn)], [1j * a * (1 - turn), a * b * (1 + turn)]]
    return np.exp(1j * phase) * np.array(entries) / 2


def ctrl(matrix):
    return block_diag(np.eye(len(matrix)), matrix)


def negctrl(matrix):
    return block_diag(matrix, np.eye(len(matrix)))


X, Y = u(PI, 0, PI, -PI / 2), u(PI, PI / 2, PI / 2, -PI / 2)
H, SWAP = u(PI / 2, 0, PI, -PI / 4), np.eye(4)[[0, 2, 1, 3]]
ONE_QUBIT = {
    "x": X,
    "y": Y,
    "z": u(0, 0, PI),
    "h": H,
    "p(0.7)": u(0, 0, 0.7),
    "rx(0.7)": u(0.7, -PI / 2, PI / 2, -0.35),
    "ry(0.7)": u(0.7, 0, 0, -0.35),
    "rz(0.7)": u(0, 0, 0.7, -0.35),
    "phase(0.7)": u(0, 0, 0.7),
}
STANDARD = {
    **ONE_QUBIT,
    **{f"c{name}": ctrl(matrix) for name, matrix in ONE_QUBIT.items()},
    **{name: u(0, 0, PI / k) for name, k in {"s": 2, "sdg": -2, "t": 4, "tdg": -4}.items()},
    "id": np.eye(2),
    "sx": H @ u(0, 0, PI / 2) @ H,
    "u1(0.7)": u(0, 0, 0.7),
    "u2(0.7, 1.9)": u(PI / 2, 0.7, 1.9, -(0.7 + 1.9 + PI / 2) / 2),
    "u3(0.3, 0.7, 1.9)": u(0.3, 0.7, 1.9, -(0.3 + 0.7 + 1.9) / 2),
    "U(0.3, 0.7, 1.9)": u(0.3, 0.7, 1.9),
    "cu(0.3, 0.7, 1.9, 1.1)": ctrl(u(0.3, 0.7, 1.9, 1.1 - 0.15)),
    "CX": ctrl(X),
    "swap": SWAP,
    "ccx": ctrl(ctrl(X)),
    "cswap": ctrl(SWAP),
}
OWN = """
gate turn(theta, phi) a { U(theta, 0, 0) a; p(phi) a; gphase(0.2); }
gate pair(t) b, a { turn(t, 2 * t) a; cx a, b; for int k in [1:2] { inv @ t b; } }
"""
T_DAGGER = STANDARD["tdg"]
TURN = u(0, 0, 0.8) @ u(0.4, 0, 0, 0.2)
PAIR = np.kron(T_DAGGER @ T_DAGGER, np.eye(2)) @ SWAP @ ctrl(X) @ SWAP @ np.kron(np.eye(2), TURN)
GATES = {**STANDARD, "turn(0.4, 0.8)": TURN, "pair(0.4)": PAIR}
MODIFIERS = {
    "ctrl @ ": ctrl,
    "negctrl @ ctrl @ ": lambda m: negctrl(ctrl(m)),
    "ctrl @ inv @ ": lambda m: ctrl(m.conj().T),
    "pow(-3) @ ctrl @ ": lambda m: np.linalg.matrix_power(ctrl(m), -3),
    "inv @ negctrl(2) @ pow(2) @ ": lambda m: negctrl(negctrl(m @ m)).conj().T,
    "": lambda m: m,
}


def on_all(matrix):
    qubits = len(matrix).bit_length() - 1
    return " " + ", ".join(f"alice[{k}]" for k in range(qubits)) + ";", qubits


@pytest.mark.parametrize("modifier", MODIFIERS)
def test_gates_and_modifiers_have_the_matrices_of_the_specification(listing, modifier):
    for name, matrix in GATES.items():
        wanted = MODIFIERS[modifier](matrix)
        operands, qubits = on_all(wanted)
        own = OWN if name.startswith(("turn", "pair")) else ""
        assert_equal_up_to_phase(
            gates_of(listing(own + modifier + name + operands, qubits)), wanted
        )


@pytest.mark.parametrize(
    ("call", "wanted"),
    [
        ("ctrl @ pow(0.5) @ x", ctrl(STANDARD["sx"])),
        ("ctrl @ pow(0.5) @ inv @ z", ctrl(STANDARD["s"])),
        ("ctrl @ pow(0.5) @ rz(3 * pi)", ctrl(u(0, 0, -PI / 2, PI / 4))),
        ("pow(0.3) @ pair(0.4)", fractional_matrix_power(PAIR, 0.3)),
        ("ctrl @ pow(1/2) @ x", np.eye(4)),
        ("ctrl(2) @ gphase(0.7)", STANDARD["cp(0.7)"]),
        ("ctrl(6) @ pair(0.4)", block_diag(np.eye(252), PAIR)),
    ],
    ids=range(7),
)
def test_roots_phases_and_many_controls(listing, call, wanted):
    operands, qubits = on_all(wanted)
    gates = gates_of(listing(OWN + call + operands, qubits))
    if qubits > 7:
        order = [int(f"{k:08b}"[::-1], 2) for k in range(256)]
        assert np.allclose(multiply_gates(gates, 8)[np.ix_(order, order)], wanted)
    else:
        assert_equal_up_to_phase(gates, wanted)


def test_a_controlled_gate_counts_by_its_definition_and_not_by_its_name(listing):
    own = "gate rz(t) a { U(0, 0, t) a; }\ngate x a { U(pi / 2, 0, 0) a; }\n"
    body = own + "ctrl @ rz(2 * pi) alice[0], alice[1]; ctrl @ x alice[0], alice[1];"
    assert_equal_up_to_phase(gates_of(listing(body, 2, "OPENQASM 3;")), ctrl(u(PI / 2, 0, 0)))


@pytest.mark.parametrize(
    ("declarations", "angle", "value"),
    [
        ("", "1/2", 0),
        ("", "7/-2", -3),
        ("", "-7 % 4", -3),
        ("", "pi * (3/2) + 3/2.0", PI + 1.5),
        ("", "-2**2 + 2**-1", -3.5),
        ("", "2 * arccos(sqrt(1/sqrt(2)))", 2 * math.acos(2**-0.25)),
        ("", "log(euler) + floor(τ) + ceiling(0.1) + mod(7, 4) + popcount(7)", 14),
        ("", "float(1)/4 + int(-2.7) + (6 ^ 3) + (1 << 3)", 11.25),
        ("const int n = 3; const float w = n / 2;", "w", 1),
        ("const float[32] w = 0.1;", "w", float(np.float32(0.1))),
        ("const angle w = -pi / 2;", "w", 1.5 * PI),
        ("const angle[4] w = 1.5;", "w + 7 * w / 2", 1.25 * PI),
        ("const uint[3] n = 13;", "n + int(n[2])", 6),
        ("float w = 1; for int k in [5:-2:1] w *= k;", "w", 15),
        ("int n; if (1 < 2 && !false) n = 4; else n = 5;", "n", 4),
        ("array[float, 2, 2] w = {{1, 2}, {3, 4}};", "w[1, 0] / w[-1][-1]", 0.75),
        ("", "300ns / 1.2us", 0.25),
        ("const uint[4] n = 9;", "int(n[-1]) + uint(n[2:])", 3),
        ("const uint[2] n = 3;", "(n << 1) + 10 * ((n & n) << 1 >> 1)", 12),
        ("const int[4] n = -1;", "popcount(n)", 4),
        ("const uint[4] n = 9;", "rotl(n, 1) + 0.5 * rotr(n, 1) + 10 * ~n", 69),
        ('const bit[3] b = "110";', "uint(b >> 1) + uint(~(b >> 1))", 7),
    ],
)
def test_expressions(listing, declarations, angle, value):
    [gate] = gates_of(listing(f"{declarations}\nry({angle}) alice[0];"))
    assert gate.angles == pytest.approx((value,), abs=1e-14)


def test_a_dropped_remainder_is_noted_wherever_it_stands(listing):
    [note] = listing("gate g a { ry(1/2) a; }\ng alice[0];").notes
    assert "line 4: in OpenQASM 3, 1/2 is a division of whole numbers" in note
    assert not listing("gate g(t) a { ry(t/2) a; }\ng(1) alice[0]; ry(4/2) msg;").notes


@pytest.mark.parametrize(
    ("body", "qubits"),
    [
        ("x alice;", [(0,), (1,), (2,)]),
        ("cx alice[1:], msg;", [(1, 3), (2, 3)]),
        ("for int i in [0:1] { cx alice[i], alice[i + 1]; }", [(0, 1), (1, 2)]),
        ("for uint i in {2, 0} x alice[i];", [(2,), (0,)]),
        ("let r = msg ++ alice[{2, 0}]; cx r[0:1], r[-1:-1:1];", None),
        ("let r = msg ++ alice[{2, 0}]; cx r[0:1], r[1:2];", [(3, 2), (2, 0)]),
        ("box { x alice[-1]; }\n@my.note x msg;\nx bob;", [(2,), (4,)]),
    ],
)
def test_operands(listing, body, qubits):
    if qubits is None:
        with pytest.raises(InputError, match="line 3: the gate cx has the same qubit twice"):
            listing(body)
    else:
        assert [gate.qubits for gate in gates_of(listing(body))] == qubits


def test_instructions_keep_their_names_qubit_numbers_and_delays(tmp_path):
    (tmp_path / "p.qasm").write_text(
        LIBRARY + "qubit Bob; qubit[2] ALICE; qubit Msg; output bit Out_A; output bit out_b;\n"
        "gate mine a, b { cx a, b; }\nid Bob; u3(1, 2, 3) Bob; U(1, 2, 3) Bob; mine Bob, Msg;\n"
        "delay[2 * 50us] Msg; Out_A = measure ALICE[1]; measure Bob -> out_b;"
    )
    listing = read_listing(tmp_path / "p.qasm")
    assert listing.written_qubits == (1, 2, 3, 0)
    assert [(type(gate), gate.name) for gate in gates_of(listing)] == [
        *((Unitary, "id"), (Unitary, "u3"), (Gate, "u"), (Unitary, "mine"))
    ]
    assert listing.instructions[4].operation == Delay((2,), pytest.approx(1e-4), "s")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("input float w;", "the input 'w' has no value"),
        ("float w; ry(w) msg;", "'w' has no value"),
        ("ry(w) msg;", "'w' is not declared"),
        ("ry(1.0 / 0) msg;", "divides by zero"),
        ("ry(sqrt(-1)) msg;", "no real value"),
        ("ry(9 ** 9 ** 9) msg;", "too large"),
        ("ry(2.0 ^ 2) msg;", r"a power is written \*\*"),
        ("ry(1, 2) msg;", "takes 1 angles and 1 qubits"),
        ("cx alice, alice[0:1];", "different sizes"),
        ("const int n = 1; n = 2;", "is a constant"),
        ("float w = 1; gate g a { ry(w) a; } g msg;", "only its own arguments and constants"),
        ("gate h a { x a; }", "already defined"),
        ("gate g a { g a; }", "'g' is not defined"),
        ("while (true) { x msg; }", "while is not read"),
        ("stretch s; delay[s] msg;", "has no value"),
        ("x $0;", "either physical qubits"),
        ("qubit Alice;", "two quantum registers are called alice"),
    ],
)
def test_what_cannot_be_evaluated_is_refused_with_its_line(listing, body, cause):
    with pytest.raises(InputError, match=rf"p\.qasm, line 4: .*{cause}"):
        listing("h msg;\n" + body)


@pytest.mark.parametrize(
    ("body", "what"),
    [
        ("@note here\nbit[1000000000] c;", "classical bits"),
        ("const int n = 10 ** 9; qubit[n] more;", "qubits"),
        ("for int i in [0:999] for int j in [0:999] for int k in [0:999] h msg;", "this loop"),
        ("for int i in [0:999999] for int j in [0:999] { }", "this loop"),
        ("gate g a { for int i in [1:99] for int j in [1:99999] x a; } g msg;", "this loop"),
        ("pow(10 ** 12) @ x msg;", "power"),
        ("pow(10 ** 6) @ pow(10 ** 6) @ x msg;", "steps"),
        ("ctrl(30) @ x " + ", ".join(f"alice[{k}]" for k in range(31)) + ";", "qubits of one gate"),
        ("".join(f"ry({k} * pi) msg;" for k in range(8000)), "not flat"),
    ],
    ids=range(9),
)
def test_limits_are_checked_before_the_work(listing, body, what):
    with pytest.raises(TooLargeError, match=what):
        listing(body, 31)


NAMES = st.sampled_from(["x", "q", "c_1", "pi", "reset", "bit", "measure", "e5", "im", "gphase"])
OPERANDS = st.one_of(NAMES, st.sampled_from(["$3", "q[0]", "q[012]", "q[-1]", "$x"]))
NUMBERS = st.sampled_from(["1", "-1", "0.5", "-2.", "1e3", "1.5e-3", "007", ".5", "1/2", "--1"])
LISTS = st.builds(str.join, st.sampled_from([",", ", "]), st.lists(OPERANDS, max_size=3))
ANGLES = st.lists(NUMBERS, min_size=1, max_size=3).map(", ".join)
STATEMENTS = st.one_of(
    st.builds("{} {};".format, NAMES | st.just("barrier"), LISTS),
    st.builds("{}({}){}{};".format, NAMES, ANGLES, st.sampled_from(["", " "]), LISTS),
    st.builds("{} = measure {};".format, OPERANDS, OPERANDS),
    st.builds("delay[{}{}] {};".format, NUMBERS, st.sampled_from(["dt", "us", "s"]), LISTS),
)


@given(st.lists(STATEMENTS, min_size=10, max_size=10))
def test_the_quick_path_gives_the_tree_of_the_reference_parser(statements):
    for text in statements:
        if (tree := parse_flat(text)) is not None:
            assert [tree] == openqasm3.parse(text).statements, text


def test_an_export_takes_the_quick_path_and_needs_no_qiskit(listing, tmp_path):
    flat = "u3(0.5, -1.0, 2e-05) $1;", "check[0] = measure msg[0];", "reset msg;", "delay[8dt] $0;"
    assert all(parse_flat(text) for text in (*flat, "cx a[1], b[0];", "barrier a[0], b[0];"))
    listing("h alice;")
    script = "import sys; from wcfq.formats.reader import read_listing; read_listing(sys.argv[1]); "
    script += "sys.exit('qiskit' in sys.modules)"
    subprocess.run([sys.executable, "-c", script, tmp_path / "p.qasm"], check=True)
