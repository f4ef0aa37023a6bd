import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import PauliEvolutionGate, UnitaryGate
from qiskit.quantum_info import Clifford, Operator, SparsePauliOp, SuperOp, random_unitary
from qiskit.transpiler import CouplingMap
from scipy import sparse
from scipy.linalg import polar

import wcfq
from wcfq.circuits.circuit import Step
from wcfq.formats.qiskit_writer import append_operations
from wcfq.synthesis.synthesise import recipe_gates

ONE = np.diag([0, 1])
TOSS, KEEP = QuantumCircuit(2), QuantumCircuit(2)
TOSS.h(1)
TOSS.cx(1, 0)
KEEP.swap(0, 1)


def phone(toss=TOSS, keep=KEEP, alice=ONE):
    steps = [("alice", toss), ("bob", keep)]
    return wcfq.build_protocol(
        steps, message_qubits=1, alice_outputs_one=alice, bob_outputs_one=ONE
    )


def assert_does(step, expected, atol=1e-9):
    """Both the matrix and the gates of a step do ``expected``, which has M as its first qubit."""
    qubits = step.register + 1
    wanted, lowered = QuantumCircuit(qubits), QuantumCircuit(qubits)
    wanted.unitary(Operator(expected), [step.register, *range(step.register)])
    append_operations(lowered, recipe_gates(step.recipe))
    for found in (step.dense()[0], lowered):
        assert Operator(found).equiv(wanted, atol=atol, rtol=0)


def attack_step(operand, memory=2):
    return first_step(wcfq.build_strategy(phone(), "alice", [operand], memory=memory))


def first_step(attack):
    return Step.of_recipe("alice", attack.operations[0][0].recipe, sends=True)


def test_a_transpiled_attack_still_wins():
    blank = QuantumCircuit(2)
    blank.x(0)
    blank.swap(0, 1)
    lowered = transpile(blank, basis_gates=["u", "cx"])
    attack = wcfq.build_strategy(phone(), "alice", [lowered], memory=1)
    result = wcfq.simulate(attack.protocol, strategy=attack, engine="exact")
    assert result.cheater_wins.p == pytest.approx(1)


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"coupling_map": CouplingMap.from_line(30), "seed_transpiler": 1},
        {"coupling_map": CouplingMap.from_line(6), "initial_layout": [5, 0, 3]},
    ],
)
def test_a_layout_is_undone(named, options):
    registers = [QuantumRegister(2, "alice"), QuantumRegister(1, "msg")]
    plain, given = QuantumCircuit(3), QuantumCircuit(*registers) if named else QuantumCircuit(3)
    for seed, pair in enumerate([(0, 1), (1, 2), (0, 2)]):
        plain.unitary(random_unitary(4, seed=seed), pair)
    plain.swap(0, 1)
    plain.swap(1, 2)
    given.compose(plain, [2, 0, 1] if named else [0, 1, 2], inplace=True)
    routed = transpile(given, basis_gates=["u", "cx"], **options)
    assert routed.layout is not None
    assert_does(attack_step(routed), plain)
    assert_does(phone(routed, alice=np.kron(ONE, np.eye(2))).steps[0], plain)


@pytest.mark.parametrize("layout", [None, [1, 0, 2]])
def test_the_other_partys_register_stays_out_of_reach(layout):
    given = QuantumCircuit(*(QuantumRegister(1, name) for name in ("bob", "alice", "msg")))
    given.compose(TOSS, [2, 1], inplace=True)

    def routed():
        line = CouplingMap.from_line(3)
        return transpile(given, coupling_map=line, initial_layout=layout) if layout else given

    assert_does(phone(routed()).steps[0], TOSS)
    given.x(0)
    with pytest.raises(wcfq.InputError, match="touches Bob's qubits"):
        phone(routed())


@pytest.mark.parametrize("names", [{"m": 1, "alice": 1}, {"alice": 2}])
def test_registers_that_do_not_name_the_message_keep_their_order(names):
    given = QuantumCircuit(*(QuantumRegister(size, name) for name, size in names.items()))
    assert_does(phone(given.compose(TOSS)).steps[0], TOSS)


def boxed(circuit):
    outer = QuantumCircuit(2, 1)
    with outer.box():
        outer.compose(circuit, inplace=True)
    outer.delay(5)
    outer.barrier()
    return outer


@pytest.mark.parametrize(
    "form",
    [
        Operator,
        Clifford,
        SuperOp,
        boxed,
        QuantumCircuit.to_gate,
        QuantumCircuit.to_instruction,
        lambda c: c.inverse().to_gate().inverse(annotated=True),
        lambda c: UnitaryGate(Operator(c)),
        lambda c: SparsePauliOp.from_operator(Operator(c)),
        lambda c: sparse.csr_matrix(Operator(c).data),
        lambda c: sparse.coo_array(Operator(c).data),
    ],
)
def test_every_form_of_a_unitary(form):
    protocol = phone(form(TOSS))
    assert_does(protocol.steps[0], TOSS)
    assert_does(attack_step(form(TOSS)), TOSS)
    assert protocol.notes == ()


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_a_gate_whose_definition_is_only_an_approximation():
    gate = PauliEvolutionGate(SparsePauliOp(["XI", "ZZ"]), 0.7)
    assert_does(attack_step(gate), gate)


@pytest.mark.parametrize("name", ["u", "cx", "h", "swap", "barrier", "measure", "reset", "unitary"])
def test_a_gate_is_not_known_by_its_name(name):
    outer = QuantumCircuit(QuantumRegister(1, "msg"), QuantumRegister(1, "alice"))
    outer.append(TOSS.copy(name=name).to_gate(), [0, 1])
    assert_does(phone(outer).steps[0], TOSS)
    assert_does(attack_step(outer), TOSS)


@pytest.mark.parametrize("rounded", [np.complex64, lambda u: u.round(8), lambda u: u.round(3)])
def test_a_rounded_matrix_becomes_the_nearest_unitary_with_a_note(rounded):
    given = rounded(random_unitary(4, seed=1).data)
    attack = wcfq.build_strategy(phone(), "alice", [given], memory=1)
    assert_does(first_step(attack), polar(given.astype(complex))[0])
    [note] = wcfq.simulate(attack.protocol, strategy=attack, engine="exact").notes
    assert "turn 0, the nearest unitary" in note


def test_rounded_checks_and_measurements_are_mended_and_reported():
    kept = random_unitary(4, seed=2).data[:, :2]
    exact = kept @ kept.conj().T
    steps = [("alice", Operator(TOSS).data.round(4)), ("bob", KEEP, exact.round(4))]
    protocol = wcfq.build_protocol(
        steps, message_qubits=1, alice_outputs_one=np.diag([-1e-6, 1]), bob_outputs_one=ONE
    )
    projector = protocol.steps[1].dense()[1]
    assert np.linalg.eigvalsh(projector) == pytest.approx([0, 0, 1, 1], abs=1e-13)
    assert len(protocol.notes) == 3
    for text in (str(wcfq.check(protocol)), wcfq.export_qasm(protocol)):
        assert all(note in text for note in protocol.notes)


def unbound():
    circuit = QuantumCircuit(2)
    circuit.rx(Parameter("t"), 0)
    return circuit


@pytest.mark.parametrize(
    ("operand", "cause"),
    [
        (np.diag([1, 1, 1, 0]), "not unitary"),
        (0.99 * np.eye(4), "off by 0.01"),
        (1e200 * np.eye(4), "not unitary"),
        (Gate("cx", 2, []), "has no matrix"),
        (unbound(), "free parameter 't'"),
        (SuperOp(np.eye(16) / 2 + SuperOp(TOSS).data / 2), "not one matrix"),
        (sparse.identity(2**20), "the limit is 10"),
    ],
)
def test_what_is_not_a_unitary_is_refused(operand, cause):
    with pytest.raises(wcfq.InputError, match=cause):
        phone(operand)


def test_a_generator_gives_a_seed_that_is_recorded():
    options = {"protocol": phone(), "cheat": "alice", "strategy": "random"}
    rng = np.random.default_rng(1)
    first, second = (wcfq.simulate(**options, seed=rng) for _ in range(2))
    assert first.seed != second.seed
    assert wcfq.simulate(**options, seed=first.seed) == first
    for make in (wcfq.export_qasm, wcfq.circuit):
        assert make(**options, seed=np.random.default_rng(1)) == make(**options, seed=first.seed)
