"""Fresh proofs for the tests to change."""

import json
import tempfile
from functools import cache
from pathlib import Path

import wcfq
from tests.reference import loaded
from wcfq import verify

PARTIES = ("alice", "bob")


@cache
def _text(name):
    with tempfile.TemporaryDirectory() as folder:
        wcfq.write_proof(loaded(name), path := Path(folder) / "proof.json")
        return path.read_text()


def proof_of(name):
    return json.loads(_text(name))


def edited(name, old, new):
    """The proof with the first ``old`` in its circuit replaced."""
    proof = proof_of(name)
    assert old in proof["circuit"]
    return proof | {"circuit": proof["circuit"].replace(old, new, 1)}


def failure_of(proof):
    verdict = verify.verify(proof)
    assert not verdict["verified"]
    assert verdict["bound"] is None
    return verdict["failure"]


def handmade(body, sizes=(1, 1, 1), start=(1, 1), stages=((), ())):
    """A proof with claims that always hold, for these steps and a result on each first qubit."""
    named = zip(("alice", "msg", "bob"), sizes, strict=True)
    registers = "".join(f"qreg {name}[{size}];\n" for name, size in named)
    circuit = (
        f'OPENQASM 2.0;\ninclude "qelib1.inc";\n{registers}'
        f"creg check[9];\ncreg out_a[1];\ncreg out_b[1];\n{body}"
        "// Alice's result\nmeasure alice[0] -> out_a[0];\n"
        "// Bob's result\nmeasure bob[0] -> out_b[0];\n"
    )
    chains = zip(("alice_0", "bob_1"), start, stages, strict=True)
    return {
        "version": 1,
        "circuit": circuit,
        "strong": False,
        "loss": dict.fromkeys(PARTIES, 0),
        "bound": dict.fromkeys(PARTIES, 1),
        "honest": dict.fromkeys(PARTIES, 0),
        "duals": {name: {"start": first, "stages": list(own)} for name, first, own in chains},
    }
