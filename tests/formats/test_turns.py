"""Whose each operation is: by the marks, or by inference."""

import pytest

from tests.qasm import HEADER, HEADER_3, NOTE, READINGS, TOSS, written
from wcfq.circuits.operations import Abort, Assign, Delay, Measure, Reset
from wcfq.core.errors import InputError
from wcfq.formats.reader import build_circuit, read_listing

ALICE, BOB, ALL = "barrier alice, msg;\n", "barrier bob, msg;\n", "barrier alice, msg, bob;\n"
CHECK, RESET = "measure msg[0] -> check[0];\n", "reset msg[0];\n"
# Bob answers with a copy of what Alice sent, which she then cancels.
ECHO = TOSS + NOTE + "cx alice[0], msg[0];\n"
REPLY = "cx bob[1], msg[0];\n"


def read(folder, body, header=HEADER, readings=READINGS):
    return build_circuit(read_listing(written(folder, body, header, readings)))


def outline(circuit):
    """Each step's party, its number of gates, and then ! for each check or reset."""
    words = []
    for step in circuit.steps:
        blanks = sum(isinstance(o, Abort | Reset) for o in step.operations)
        gates = sum(hasattr(operation, "angles") for operation in step.operations)
        words.append(f"{step.party[0]}{gates}{'!' * blanks}")
    return " ".join(words)


@pytest.mark.parametrize("header", [HEADER, HEADER_3])
@pytest.mark.parametrize("marks", [(ALICE, BOB), ("// Step 1: Alice\n", "  //step 12: BOB\n")])
@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (f"{{a}}{TOSS}{CHECK}{{b}}{NOTE}", "a2! b1"),
        (f"{{a}}{TOSS}{{b}}{CHECK}{NOTE}", "a2 b1!"),
        # A mark opens a turn even after a private gate, and even if the turn stays empty.
        (f"{{a}}{TOSS}h bob[1];\n{{b}}{RESET}{{a}}{{b}}{NOTE}", "a2 b1! a0 b1"),
        (f"{{b}}h msg;\n{{a}}{{a}}{TOSS}", "b1 a2"),
        # A private gate is its party's wherever it stands, and a plain barrier means nothing.
        (f"{{a}}{TOSS}{{b}}x alice;\n{ALL}{CHECK}{NOTE}{{a}}{TOSS}", "a4 b1! a2"),
    ],
)
def test_marked_turns_are_taken_as_they_are(folder, header, marks, body, expected):
    circuit = read(folder, body.format(a=marks[0], b=marks[1]), header)
    assert (outline(circuit), circuit.turns_marked, circuit.notes) == (expected, True, ())


@pytest.mark.parametrize(
    ("body", "expected", "listed"),
    [
        (CHECK + TOSS + NOTE, "a2! b1", "Alice, lines 4 to 6; Bob, line 7."),
        (ECHO + CHECK, "a2 b1 a1!", "Bob, line 6; Alice, lines 7 to 8."),
        (ECHO + CHECK + ALL + REPLY, "a2 b1 a1! b1", "Alice, lines 7 to 8; Bob, line 10."),
        (ECHO + ALL + CHECK + REPLY, "a2 b1 a1 b1!", "Alice, line 7; Bob, lines 9 to 10."),
        (ECHO + BOB + CHECK + REPLY, "a2 b1 a1 b1!", "Alice, line 7; Bob, lines 8 to 10."),
        ("h bob[1];\n" + TOSS + NOTE, "b1 a2 b1", "Bob, line 4; Alice, lines 5 to 6; Bob"),
        (TOSS + BOB + TOSS, "a2 b0 a2", "Bob, line 6; Alice"),
        ("h msg[0];\n" + ALL + NOTE, "a1 b1", "Alice, line 4; Bob, line 6."),
    ],
)
def test_inferred_turns_are_listed_by_line(folder, body, expected, listed):
    circuit = read(folder, body)
    assert (outline(circuit), circuit.turns_marked, circuit.unclear_owner) == (
        expected,
        False,
        None,
    )
    assert listed in circuit.notes[0]
    assert "barrier alice, msg;" in circuit.notes[0]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (ECHO + CHECK + REPLY, "line 8: this check on msg alone could be Alice's or Bob's"),
        (ECHO + RESET + REPLY, "line 8: this reset .* `barrier bob, msg;`"),
        # Bob tidies up, and Alice must not be taken to rely on that.
        ("swap msg[0], bob[1];\n" + RESET + TOSS + NOTE, "line 5: this reset"),
        # The receiver's turn need not use msg to have been the one with the check.
        (ECHO + CHECK + "measure bob[1] -> check[1];\n", "line 8: this check"),
        (TOSS + "h bob[1];\n" + BOB + RESET + TOSS + NOTE, "line 8: this reset"),
        (TOSS + "barrier msg;\nx msg;\nbarrier msg;\n" + TOSS, "line 6: .* either party"),
        (ALICE + TOSS + BOB + NOTE + TOSS, "line 10: Alice uses msg in the turn that line 7 opens"),
        ("// Step 1: Alice\n" + TOSS + "// Step 2: Bob copies\n" + NOTE, "line 7: other comments"),
        ("gate g a {\n// Step 1: Alice\nh a; }\n", "line 5: this comment opens a turn"),
    ],
)
def test_an_unclear_owner_is_refused_with_its_line(folder, body, cause):
    with pytest.raises(InputError, match=rf"mine\.qasm, {cause}"):
        read(folder, body)


def test_a_gate_between_two_turns_is_recorded_as_unclear(folder):
    assert "line 6: " in read(folder, TOSS + "h msg;\n" + NOTE).unclear_owner
    assert read(folder, TOSS + "h msg;\n" + ALL + "h msg;\n" + NOTE).unclear_owner is None


@pytest.mark.parametrize(
    ("alice", "bob", "sent"),
    [
        ("cx alice[0], msg[1];", "measure msg[1] -> check[0];", 2),
        ("cx alice[0], msg[1];", "reset msg[1];", 1),
        ("", "measure msg[1] -> check[0];", 1),
        ("", "cx bob[1], msg[1];", 2),
    ],
)
def test_a_qubit_travels_if_it_was_written_and_is_checked(folder, alice, bob, sent):
    header = HEADER.replace("msg[1]", "msg[2]")
    circuit = read(folder, ALICE + TOSS + alice + BOB + NOTE + bob, header)
    assert [step.sent for step in circuit.steps] == [sent, 0]


def test_a_delay_opens_no_turn_and_stays_with_its_party(folder):
    circuit = read(folder, TOSS + "delay[5us] alice[0], msg, bob[0];\n" + NOTE, HEADER_3)
    waiting = [[o.qubits for o in s.operations if isinstance(o, Delay)] for s in circuit.steps]
    assert (outline(circuit), waiting) == ("a2 b1", [[(0,), (2,)], [(0,)]])


@pytest.mark.parametrize(
    ("body", "is_final"),
    [
        (TOSS + "{}" + NOTE, False),
        (TOSS + NOTE + "{}" + REPLY, True),
        (TOSS + NOTE + "{}x alice[0];", False),
    ],
)
def test_a_result_is_measured_where_it_stands(folder, body, is_final):
    early, late = READINGS.splitlines()
    circuit = read(folder, body.format(early), readings=late)
    assert isinstance(circuit.outputs["alice"].operations[-1], Measure if is_final else Assign)
    in_steps = [o for step in circuit.steps for o in step.operations if isinstance(o, Measure)]
    assert in_steps == ([] if is_final else [Measure((0,), "out_a")])
