from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile

import wcfq
from tests.random_games import random_game
from tests.reference import SAMPLE_GAME, accepted_branch, duals_of, loaded
from wcfq.cheating.named import named_strategy
from wcfq.circuits.circuit import Step
from wcfq.circuits.operations import Gate, Reset, Structured
from wcfq.circuits.stages import Blank, Block, Permute, Rotate, Stages
from wcfq.formats.qiskit_writer import append_operations
from wcfq.synthesis.multiplexor import rotation
from wcfq.synthesis.staged import staged_gates
from wcfq.synthesis.synthesise import recipe_gates


def branch_of(gates, qubits):
    circuit = QuantumCircuit(qubits, len(gates))
    append_operations(circuit, gates)
    return accepted_branch(circuit)


def without_angles(operation):
    return operation[:2] if isinstance(operation, Gate) else operation


def distance(first, second):
    """Up to the sign of the whole."""
    return min(np.abs(first - sign * second).max() for sign in (1, -1))


def mismatch(step, gates):
    """On every allowed label with every message. The flag, our ancilla, is among the qubits."""
    unitary, projector = step.dense()
    resets = [gate for gate in gates if isinstance(gate, Reset)]
    assert all(r.qubits[0] not in g.qubits for r in resets for g in gates[: gates.index(r)])
    blank = Blank() in step.recipe.stages.sequence
    assert [gate.qubits[0] - step.register for gate in resets] == list(range(step.width * blank))
    messages = range(1 if blank else 2**step.width)
    inputs = [s | m << step.register for s in step.recipe.stages.labels for m in messages]
    branch = branch_of([g for g in gates if g not in resets], step.register + step.width)[:, inputs]
    assert np.abs(branch[np.arange(len(branch)) >> step.recipe.stages.flag & 1 == 1]).max() < 1e-10
    return distance(branch, (projector @ unitary)[:, inputs])


SOURCES = ["phone", "spekkens-rudolph", "dip-dip-boom:6", "designed:8", SAMPLE_GAME, "mochon:2,3,5"]


@pytest.mark.parametrize("source", [*SOURCES, *range(8)])
def test_every_honest_step_equals_its_matrices(source):
    protocol = wcfq.load(random_game(source, 3 + source % 2) if isinstance(source, int) else source)
    allowed = {"alice": {0}, "bob": {0}}
    for step, dual in zip(protocol.steps, duals_of(protocol), strict=True):
        assert set(step.recipe.stages.labels) == allowed[step.party]
        assert mismatch(step, recipe_gates(step.recipe)) < 1e-10
        allowed[step.party] = set(dual)


@pytest.mark.parametrize("strategy", ["optimal", "greedy", "measure"])
@pytest.mark.parametrize("party", ["alice", "bob"])
def test_every_cheating_step_equals_its_matrices(strategy, party):
    operations = named_strategy(loaded(SAMPLE_GAME), party, strategy, 0).operations.values()
    steps = [
        Step.of_recipe(party, op.recipe, False)
        for own in operations
        for op in own
        if isinstance(op, Structured)
    ]
    assert max(mismatch(step, recipe_gates(step.recipe)) for step in steps) < 1e-10


def test_the_comparison_notices_any_missing_gate():
    step = loaded("spekkens-rudolph").steps[-1]
    gates = recipe_gates(step.recipe)
    assert all(
        mismatch(step, gates[:k] + gates[k + 1 :]) > 1e-3
        for k, gate in enumerate(gates)
        if getattr(gate, "name", "") == "ry"
    )


@given(st.dictionaries(st.integers(0, 31), st.floats(-7, 7), min_size=1))
def test_a_rotation_meets_its_table(angles):
    branch = branch_of(rotation(5, angles), 6)
    states, halves = np.array(list(angles)), np.array(list(angles.values())) / 2
    found = branch[[states, states + 32], states]
    assert distance(found, np.array([np.cos(halves), np.sin(halves)])) < 1e-10


@given(st.permutations(range(16)), st.permutations(range(16)), st.integers(1, 16))
def test_a_permutation_keeps_every_sign(sources, destinations, count):
    moves = dict(zip(sources[:count], destinations, strict=False))
    branch = branch_of(staged_gates(Stages(list(moves), [Permute(moves)], 4), 5, 0), 5)
    assert distance(branch[destinations[:count], sources[:count]], 1) < 1e-12


@given(st.integers(0, 10**6))
def test_contractions_of_every_shape_share_their_layers(seed):
    rng = np.random.default_rng(seed)
    blocks, expected = [], np.zeros((32, 32))
    for base in (0, 8):
        inputs, outputs = (base + rng.permutation(8)[: rng.integers(1, 9)] for _ in range(2))
        left, values, right = np.linalg.svd(rng.normal(size=(len(outputs), len(inputs))), False)
        matrix = left * rng.choice([0, 0.3, 1, 1][rng.integers(4) :], len(values)) @ right
        blocks.append(Block(inputs.tolist(), outputs.tolist(), matrix))
        expected[np.ix_(outputs, inputs)] = matrix
    inputs = blocks[0].inputs + blocks[1].inputs
    stages = Stages(inputs, [Rotate([0, 1, 2], blocks)], 4)
    branch = branch_of(staged_gates(stages, 5, 0), 5)
    assert distance(branch[:, inputs], expected[:, inputs]) < 1e-11


@pytest.mark.parametrize(
    "options", [{}, {"cheat": "alice"}, {"cheat": "bob", "strategy": "random"}]
)
def test_no_gate_touches_the_other_party_before_or_after_lowering(options):
    protocol = loaded("designed:8")
    boxed, flat = (
        wcfq.circuit(protocol, boxed=boxed, barriers=False, **options) for boxed in (True, False)
    )
    alice, _, bob = map(set, flat.qregs)
    boxes = [entry for entry in boxed.data if entry.name[0].isupper()]
    assert [box.name for box in boxes] == [
        f"{step.party.title()} {k}" for k, step in enumerate(protocol.steps, 1)
    ]
    assert all(not set(box.qubits) & (bob if "Alice" in box.name else alice) for box in boxes)
    opened = boxed.decompose([box.name for box in boxes])
    assert opened == flat
    assert set(flat.count_ops()) <= {"x", "z", "ry", "u", "cx", "measure", "reset"}
    for circuit in (flat, transpile(flat, basis_gates=["rz", "sx", "cz"], optimization_level=1)):
        assert not any(set(e.qubits) & alice and set(e.qubits) & bob for e in circuit.data)


def test_gate_counts_meet_their_targets():
    report = wcfq.check(loaded("designed:8"))
    circuit = wcfq.circuit(loaded("designed:8"), barriers=False)
    assert (report.cx, report.depth) == (circuit.count_ops()["cx"], circuit.depth())
    assert report.checks == circuit.cregs[0].size <= 12
    assert report.cx <= 57
    assert report.qubits.total == circuit.num_qubits <= 16
    shortest = wcfq.check("spekkens-rudolph")
    assert (shortest.cx, shortest.checks, shortest.rounds, report.rounds) == (10, 3, 3, 7)


@pytest.mark.parametrize("name", ["phone", "designed:8", "designed:12", "mochon:2,3,11"])
def test_rounds_are_counted_without_unrolling(name):
    protocol = wcfq.load(name)
    senders = [step.party for step in protocol.steps if step.sends]
    assert protocol.rounds == 1 + sum(a != b for a, b in pairwise(senders))


@pytest.mark.parametrize("seed", range(3))
def test_gate_counts_do_not_depend_on_the_last_bits(seed):
    rng = np.random.default_rng(seed)
    for exchange in loaded("designed:16").construction.exchanges:
        shaken = [c + 3e-16 * rng.normal(size=c.shape) for c in exchange.contractions]
        first, second = (
            recipe_gates(exchange.moving(exchange.labels + 1, blocks).recipe)
            for blocks in (exchange.contractions, shaken)
        )
        assert list(map(without_angles, first)) == list(map(without_angles, second))


def test_small_rotations_survive():
    share = "1e-9"
    game = wcfq.Game(
        [
            [(0, 1, 0.5), (1, 0, 0.5)],
            [(0, 1, 0.5), (1, 0, "0.499999999"), (2, 0, share)],
            [(0, 1, 0.5), (1, 1, "0.499999999"), (2, 1, share)],
            [("0.500000001", 1, 1)],
        ]
    )
    result = wcfq.simulate(game, noise="over-rotation:1e-15", shots=10**9, seed=1)
    assert result.outcomes.abort.count == 0
    protocol = wcfq.load(game)
    assert max(mismatch(step, recipe_gates(step.recipe)) for step in protocol.steps) < 1e-12
