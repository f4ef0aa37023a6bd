"""Reading classical bits: what each party knows, and what a run writes."""

from itertools import product

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3
from qiskit.circuit.classical import expr

from wcfq.circuits.classical import Bit, Not, evaluate
from wcfq.circuits.operations import CHECK, RESULT, Abort, Assign, Conditional, Gate, Measure
from wcfq.core.errors import InputError
from wcfq.formats.reader import build_circuit, read_listing

# The body starts on line 5.
START = """OPENQASM 3.0; include "stdgates.inc"; qubit[3] alice; qubit msg; qubit[2] bob;
bit[3] alice_r; bit alice_x; bit bob_x; bit msg_x; bit msg_y; bit[2] check; bit out_a; bit out_b;
barrier alice, msg;
alice_r = measure alice;
"""
BOB, ALICE = "barrier bob, msg;\n", "barrier alice, msg;\n"
END = "\nout_a = measure alice[0]; out_b = measure bob[0];"


@pytest.fixture
def read(tmp_path):
    def circuit(body, start=START, end=END):
        (tmp_path / "p.qasm").write_text(start + body + end)
        return build_circuit(read_listing(tmp_path / "p.qasm"))

    return circuit


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("alice_r == 5", lambda r: r == 5),
        ('alice_r != "011"', lambda r: r != 3),
        ("alice_r < 3 || alice_r >= 6", lambda r: r < 3 or r >= 6),
        ("4 < uint(alice_r)", lambda r: r > 4),
        ("alice_r == 9", lambda r: False),
        ("int[3](alice_r) == -2", lambda r: r == 6),
        ("!alice_r", lambda r: r == 0),
        ("alice_r[0] ^ alice_r[1] & ~alice_r[2]", lambda r: r & 1 ^ r >> 1 & 1 & ~(r >> 2)),
        ("(alice_r[0:1] | alice_r[1:2]) == 1", lambda r: (r & 3 | r >> 1) == 1),
        ("alice_r[2] == true && !alice_x", lambda r: r >= 4),
    ],
)
def test_an_expression_has_the_value_that_it_has_in_c(read, written, meant):
    assign = read(f"msg_x = {written};").steps[0].operations[-1]
    for r in range(8):
        values = {f"alice_r[{k}]": r >> k & 1 for k in range(3)}
        assert evaluate(assign.expression, values) == bool(meant(r))


def test_conditions_nest_and_are_fixed_when_the_if_is_met(read):
    body = """if (alice_r[0] && !alice_x) { alice_x = measure msg; if (alice_x) x msg; }
    else if (alice_r[1]) { alice_x = 1; } else { z msg; }"""
    operations = read(body).steps[0].operations[3:]
    assert [type(o.operation) for o in operations] == [Measure, Gate, Assign, Gate]
    for a, b, x in product((0, 1), repeat=3):
        values = {"alice_r[0]": a, "alice_r[1]": b, "alice_x": x}
        done = [evaluate(operation.condition, values) for operation in operations]
        assert done == [a, a and x, not a and b, not a and not b]


def test_checks_and_results_are_named_bits_only_where_they_must_be(read):
    body = "check[1] = measure alice[1]; out_a = measure alice[0]; msg_x = alice_r[0];\n" + BOB
    circuit = read(body + "if (!msg_x) check[0] = measure bob[1];", end="out_b = measure bob[0];")
    alice, bob = (step.operations for step in circuit.steps)
    assert alice[3:6] == [Measure((1,), CHECK), Abort(), Measure((0,), "out_a")]
    assert bob == [Conditional(Not(Bit("msg_x")), Measure((1,), "check[0]")), Abort("check[0]")]
    assert circuit.outputs["alice"].operations == [Assign(RESULT, Bit("out_a"))]
    assert circuit.outputs["bob"].operations == [Measure((0,), RESULT)]
    assert circuit.bits.meant == (8, 7, 9, 10)


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        (BOB + "if (alice_r[0]) x bob[0];", 6, r"Bob cannot know alice_r\[0\]"),
        ("msg_x = alice_r[0] ^ bob_x;", 5, "Alice cannot know bob_x"),
        (BOB + "if (alice_x) x msg;", 6, "Alice uses msg in the turn that line 5 opens for Bob"),
        (BOB + "msg_x = measure alice[1];", 6, "Alice uses msg"),
        ("bob_x = measure alice[0];", 5, r"bob_x is Bob's bit, but alice\[0\]"),
        ("msg_x = 1;\nbob_x = msg_x;\n" + ALICE, 6, "Bob cannot know msg_x yet"),
        (BOB + ALICE + "msg_x = 1;\nbob_x = msg_x;", 8, "Bob cannot know msg_x yet"),
        ("alice_x = msg_y;\n" + BOB + "msg_y = 1;", 5, "Alice cannot know msg_y yet"),
        ("check[0] = alice_r[0];\n" + BOB + "bob_x = check[0];", 7, "the other party's check"),
        ("alice_x = 0;\nalice_x = 1;", 6, "alice_x is written a second time"),
        ("if (alice_r[0]) msg_x = 1;\nif (alice_r[1]) msg_x = 1;", 6, "written a second time"),
        ("if (alice_r[0]) msg_x = 1;\nif (msg_x) x msg;\nif (!alice_r[0]) msg_x = 1;", 7, "read"),
        ("msg_y = alice_r[0]; if (msg_y) msg_x = 1;\n" + BOB + "if (!msg_y) msg_x = 1;", 7, "turn"),
        ("bit spare;\nspare = alice_r[0];", 6, "nothing says who knows the bits of 'spare'"),
        ("int n = 0;\nif (alice_r[0]) n = 1;", 6, "'n' would depend on the run"),
        ("ry(pi * alice_r[0]) msg;", 5, "must not depend on classical bits"),
        ("if (alice_r[0]) { barrier bob, msg; }", 5, "a turn cannot be opened within an if"),
    ],
)
def test_what_a_party_cannot_know_or_write_is_refused_with_its_line(read, body, line, cause):
    with pytest.raises(InputError, match=rf"p\.qasm, line {line}: .*{cause}"):
        read(body)


def test_classical_bits_need_marked_turns(read):
    with pytest.raises(InputError, match=r"line 4: .* must have all its turns marked"):
        read("cx alice[0], msg; cx msg, bob[0];", start=START.replace(ALICE, "\n"))


def test_a_message_that_nobody_writes_is_noted(read):
    circuit = read("if (!msg_y) x msg;")
    assert circuit.steps[0].operations[-1] == Conditional(Not(Bit("msg_y")), Gate("x", (3,)))
    assert "line 5: nobody writes msg_y" in circuit.notes[0]


def test_a_dynamic_circuit_reads_as_its_own_dump_does(read):
    sizes = {"alice_r": 2, "msg_x": 1, "check": 1, "out_a": 1, "out_b": 1}
    r, told, check, out_a, out_b = bits = [ClassicalRegister(n, name) for name, n in sizes.items()]
    alice, msg, bob = qubits = [QuantumRegister(2, name) for name in ("alice", "msg", "bob")]
    circuit = QuantumCircuit(*qubits, *bits)
    circuit.barrier(alice, msg)
    circuit.measure(alice, r)
    with circuit.if_test((r, 2)) as otherwise:
        circuit.x(msg[0])
    with otherwise, circuit.if_test(expr.logic_or(r[0], expr.logic_not(r[1]))):
        circuit.measure(alice[0], told[0])
    circuit.store(out_a[0], expr.bit_xor(r[0], r[1]))
    circuit.barrier(bob, msg)
    with circuit.if_test((told[0], False)):
        circuit.measure(msg[0], check[0])
    circuit.measure(bob[0], out_b[0])

    def behaviour(built):
        for values in product((0, 1), repeat=3):
            known = dict(zip(("alice_r[0]", "alice_r[1]", "msg_x"), values, strict=True))
            for operation in built.operations():
                if isinstance(operation, Conditional):
                    yield evaluate(operation.condition, known), operation.operation
                elif isinstance(operation, Assign):
                    yield operation.bit, evaluate(operation.expression, known)
                else:
                    yield operation

    direct = list(behaviour(build_circuit(read_listing(circuit))))
    assert direct == list(behaviour(read(qasm3.dumps(circuit), "", "")))
    assert direct.count((True, Gate("x", (2,)))) == 2


def test_a_condition_in_openqasm_2(read):
    text = """OPENQASM 2.0; include "qelib1.inc"; qreg alice[1]; qreg msg[1]; qreg bob[2];
    creg msg_x[1]; creg out_a[1]; creg out_b[1];
    // Step 1: Alice
    h alice; measure alice -> msg_x;
    // Step 2: Bob
    if (msg_x == 1) x bob;
    measure alice -> out_a; measure bob[0] -> out_b[0];"""
    flips = [Conditional(Bit("msg_x"), Gate("x", (qubit,))) for qubit in (0, 1)]
    assert read(text, "", "").steps[1].operations == flips
