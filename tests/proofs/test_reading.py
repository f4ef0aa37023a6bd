"""The checker reads one format strictly, refuses what is too large, and stands alone."""

import ast
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import wcfq
from tests.proofs.samples import edited, handmade, proof_of
from wcfq import verify
from wcfq.cli.main import run

NAME = "spekkens-rudolph"


def refusal_of(proof):
    with pytest.raises(verify.Unreadable) as caught:
        verify.verify(proof)
    return str(caught.value)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        *(
            (line, "not in the subset")
            for line in (
                *("h bob[0];", "x bob;", "x bob[00];", "x bob[0]", " x bob[0];", "ry(pi) bob[0];"),
                *("ry(1e400) bob[0];", "ry(nan) bob[0];", "ry(1, 2) bob[0];", "x(1) bob[0];"),
                *("x bob[0]; x alice[0];", "x bob[0]; // Step 3: Alice", "if(check==1) x bob[0];"),
                *("gate x a { }", 'include "other.inc";', "qreg more[1];", "/*", "barrier msg;"),
                *("barrier alice, bob, msg;", "//step 3 : ALICE", "// Step 3: Alice acts"),
                *("// Step 3 - Alice", "// Alice's turn", "// Message 2: Bob hands msg to Alice"),
            )
        ),
        *((f"// a{end}x alice[0];", "ASCII") for end in ("\r", "\x0b", "\x85", "\u2028", "\ud800")),
        ("// Message 2: Alice sends msg[0] to Bob", "sender's turn"),
        ("// Message 2: Bob sends msg[0] to Alice\nx msg[0];", "nobody's turn"),
        ("x bob[30];", "not declared"),
        ("cx bob[0], bob[0];", "one qubit twice"),
        ("measure bob[0] -> check[30];", "undeclared bit"),
        ("measure bob[0] -> check[0];", "second time"),
    ],
)
def test_a_line_outside_the_subset_is_refused(line, cause):
    assert cause in refusal_of(edited(NAME, "// Step 2: Bob\n", f"// Step 2: Bob\n{line}\n"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("qelib1.inc", "mine.inc", "does not open"),
        ("qreg alice", "// Step 1: Bob\nqreg alice", "does not open"),
        ("out_b[1];\n", "out_b[1];\nx msg[0];\n", "nobody's turn"),
        ("-> out_a[0];\n", "-> out_a[0];\nx alice[0];\n", "nobody's turn"),
        ("// Bob's result", "// Step 9: Bob", "after a result"),
        ("// Bob's result", "// Alice's result", "twice"),
        ("measure bob[0] -> out_b[0];", "", "both out_a and out_b"),
    ],
)
def test_a_circuit_out_of_order_is_refused(old, new, cause):
    proof = handmade("// Step 1: Alice\n")
    assert cause in refusal_of(proof | {"circuit": proof["circuit"].replace(old, new)})


def test_barriers_open_turns_as_the_comments_do():
    text = wcfq.export_qasm("designed:8", format="qasm2", barriers=True)
    for circuit in (text, re.sub(r"// Step.*", "", text)):
        assert verify.verify(proof_of("designed:8") | {"circuit": circuit})["verified"]


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


@pytest.mark.parametrize("wrong", [float("nan"), float("inf"), -float("inf"), 10**400, None, {}])
def test_a_value_that_is_not_a_finite_number_is_refused_wherever_it_stands(wrong):
    for *path, last in places(proof_of(NAME)):
        parent = proof = proof_of(NAME)
        for key in path:
            parent = parent[key]
        parent[last] = wrong
        assert refusal_of(proof)


@pytest.mark.parametrize(
    ("part", "entry", "cause"),
    [
        ("dual", [1, 0, 0.1, 0], "upper triangle"),
        ("dual", [1, 1, 1, 0], "twice"),
        ("dual", [-1, 0, 1, 0], "outside"),
        ("basis", [2**20, 0, 1, 0], "outside"),
        ("basis", [True, 1, 1, 0], "outside"),
        ("basis", [7, 0, "1", 0], "finite number"),
    ],
)
def test_an_entry_without_one_meaning_is_refused(part, entry, cause):
    proof = proof_of(NAME)
    proof["duals"]["bob_1"]["stages"][0][part] += [entry] * (2 if cause == "twice" else 1)
    assert cause in refusal_of(proof)


def test_work_that_is_too_large_is_refused():
    def spread(register, qubits):
        return "".join(f"ry(1.0) {register}[{k}];\n" for k in range(qubits))

    opening, answer = "// Step 1: Alice\n", "// Step 1: Bob\n// Step 2: Alice\n"
    huge = {"size": 10**9, "basis": [], "dual": []}
    for proof in (
        handmade(opening, sizes=(1, 10**6, 1)),
        handmade("\n" * 10**6),
        handmade(answer + spread("msg", 40), sizes=(1, 40, 1)),
        handmade(answer + "".join(f"x msg[{k}];\n" for k in range(13)), sizes=(1, 13, 1)),
        handmade(opening + spread("alice", 40) + "\n" * 10**5, sizes=(40, 1, 1)),
        handmade(opening + answer, stages=((), [huge])),
    ):
        assert ", and the limit is " in refusal_of(proof)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not JSON"),
        (b"\xff\xfe\xff", "not JSON"),
        (b"[" * 10**5, "not JSON"),
        (b"1" * 10**5, "not JSON"),
        (b"[]", "version 1"),
        (b'{"version": 2}', "version 1"),
        (b'{"version": 1}', "exactly the keys"),
        (b'{"version": 1, "version": 1}', "one key twice"),
        (None, "larger than the limit"),
    ],
    ids=range(9),
)
def test_a_malformed_file_gets_one_message(folder, capsys, content, cause):
    Path("p.json").write_bytes(b" " * (verify.MAX_BYTES + 1) if content is None else content)
    for status in (verify.main(["p.json"]), run(["verify", "p.json"])):
        assert status == 2
    printed = capsys.readouterr()
    first, second = printed.err.splitlines()
    assert (printed.out, first) == ("", second)
    assert first.startswith("error: p.json: ")
    assert cause in first


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_has_saved_again_verifies(folder, encoding):
    text = json.dumps(proof_of(NAME), indent=2, sort_keys=True)
    Path("p.json").write_text(text, encoding=encoding, newline="\r\n")
    assert wcfq.verify_proof("p.json").verified


def test_the_checker_imports_only_numpy_and_flint():
    nodes = list(ast.walk(ast.parse(Path(verify.__file__).read_text(encoding="utf-8"))))
    names = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    names += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert {name.split(".")[0] for name in names} - sys.stdlib_module_names == {"numpy", "flint"}


def test_a_copy_of_the_checker_gives_the_three_statuses(folder):
    shutil.copy(verify.__file__, folder)
    Path("good.json").write_text(json.dumps(proof_of(NAME)))
    Path("false.json").write_text(json.dumps(proof_of(NAME) | {"bound": {"alice": 1, "bob": 0.7}}))
    for name, status, words in (
        ("good.json", 0, "Verified."),
        ("false.json", 1, "NOT VERIFIED"),
        ("missing.json", 2, "cannot be read"),
    ):
        done = subprocess.run([sys.executable, "verify.py", name], capture_output=True, text=True)
        assert done.returncode == status
        assert words in done.stdout + done.stderr
