"""A device is taken whole, or refused with the true cause."""

import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit import library as gates
from qiskit.providers import BackendV2, Options, QubitProperties
from qiskit.quantum_info import Operator, random_unitary
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_ibm_runtime.fake_provider import FakeJakartaV2

import wcfq
from tests.noise.test_devices import SMALL, chip, jakarta, line, outputs, program_of
from tests.reference import loaded
from wcfq.circuits.gates import agrees
from wcfq.noise.devices.loading import load_device

ANGLE = Parameter("angle")
has_bounds = pytest.mark.skipif(not hasattr(Target, "has_angle_bounds"), reason="needs Qiskit 2.2")


def failure(device):
    return 1 - outputs(program_of(device)).trace()


def defined(name, size, angles, write):
    gate, body = Gate(name, size, angles), QuantumCircuit(size)
    write(body, *angles)
    gate.definition = body
    return gate


def ion_pulse(name, turn):
    return defined(name, 1, [ANGLE], lambda body, phase: body.r(turn, math.tau * phase, 0))


def molmer_sorensen():
    def write(body, first, second, strength):
        for qubit, phase in enumerate((first, second)):
            body.rz(-math.tau * phase, qubit)
        body.rxx(math.tau * strength, 0, 1)
        for qubit, phase in enumerate((first, second)):
            body.rz(math.tau * phase, qubit)

    return defined("ms", 2, [Parameter(name) for name in ("p", "q", "strength")], write)


def target_of(*operations, size=6):
    """Operations are gates, or pairs of a gate and the options with which it is added."""
    target = Target(num_qubits=size)
    for entry in (*operations, gates.Measure(), gates.Reset()):
        gate, options = entry if isinstance(entry, tuple) else (entry, {})
        places = line(size) if gate.num_qubits == 2 else [(qubit,) for qubit in range(size)]
        properties = {place: InstructionProperties(error=1e-12) for place in places}
        target.add_instruction(gate, properties, **options)
    return target


def bounded(gate, *bounds):
    return gate, {"angle_bounds": list(bounds)}


RZ, SX, CZ = gates.RZGate(ANGLE), gates.SXGate(), gates.CZGate()
GATE_SETS = {
    "fixed rx": lambda: [RZ, gates.RXGate(math.pi / 2), CZ],
    "renamed": lambda: [RZ, (gates.RYGate(-math.pi / 2), {"name": "ym90"}), gates.iSwapGate()],
    "rzz": lambda: [RZ, SX, gates.RZZGate(ANGLE)],
    "weak rzz": lambda: [RZ, SX, gates.RZZGate(math.pi / 4)],
    "gpi2": lambda: [ion_pulse("gpi2", math.pi / 2), gates.RZZGate(ANGLE)],
    "ions": lambda: [ion_pulse("gpi", math.pi), ion_pulse("gpi2", math.pi / 2), molmer_sorensen()],
    "bounded rx": lambda: [
        bounded(RZ, (0, math.tau)),
        bounded(gates.RXGate(ANGLE), (0, 1)),
        bounded(gates.RXXGate(ANGLE), (0, math.pi / 4)),
    ],
    "bounded r": lambda: [
        bounded(gates.RGate(ANGLE, Parameter("axis")), (0, math.pi), (0, math.tau)),
        CZ,
    ],
}


@pytest.mark.parametrize(
    "kind", [pytest.param(k, marks=[has_bounds] if "bounded" in k else []) for k in GATE_SETS]
)
def test_a_circuit_has_only_instructions_that_the_target_supports(kind, tmp_path):
    target = target_of(*GATE_SETS[kind]())
    circuit = wcfq.circuit(loaded(SMALL), backend=target)
    for entry in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in entry.qubits)
        if entry.name != "barrier":
            assert target.instruction_supported(entry.name, qubits, parameters=entry.params), entry
        assert entry.name != "rzz" or 0 <= entry.params[0] <= math.pi / 2
    assert outputs(program_of(target)) == pytest.approx(np.eye(2) / 2, abs=1e-8)
    (path := tmp_path / "device.qasm").write_text(wcfq.export_qasm(loaded(SMALL), backend=target))
    assert wcfq.check(path).bias == pytest.approx(0.5**0.5 - 0.5, abs=1e-6)


@pytest.mark.parametrize("kind", ["fixed rx", "renamed", "gpi2", "ions"])
def test_pulses_make_every_rotation(kind):
    rotations = load_device(target_of(*GATE_SETS[kind]())).gates.rotations
    special = [gates.IGate(), gates.XGate(), gates.YGate(), gates.SGate(), gates.HGate(), SX]
    for gate in [*special, *(random_unitary(2, seed=seed) for seed in range(5))]:
        assert agrees(rotations.write(Operator(gate).data), Operator(gate).data)


@pytest.mark.parametrize(
    ("operations", "cause"),
    [
        ([Gate("gpi2", 1, [ANGLE]), CZ], r"gpi2 \(which has neither a matrix nor a definition\)"),
        ([RZ, gates.RXGate(math.pi), CZ], r"every rotation .* rx \(at a fixed angle\)"),
        ([RZ, SX, gates.SwapGate()], "no two-qubit gate .* are swap"),
        ([RZ, SX, gates.RZZGate(0.3)], r"rzz \(at a fixed angle\)"),
    ],
)
def test_gates_that_do_not_suffice_are_refused_with_the_cause(operations, cause):
    with pytest.raises(wcfq.InputError, match=cause):
        load_device(target_of(*operations))


class Backend(BackendV2):
    max_circuits = target = None

    def __init__(self, target, noise_model=None):
        super().__init__(name="mine")
        self.target, self.noise_model = target, noise_model

    @classmethod
    def _default_options(cls):
        return Options()

    def run(self, *circuits, **options):
        raise NotImplementedError


def noisy_pairs(name):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.04, 2), [name])
    return model


def test_a_simulator_keeps_its_model_and_its_coupling_map():
    model, coupling = noisy_pairs("cx"), CouplingMap.from_line(7, bidirectional=False)
    simulator = AerSimulator(noise_model=model, coupling_map=coupling)
    circuit = wcfq.circuit(loaded(SMALL), backend=simulator)
    pairs = {tuple(circuit.find_bit(q).index for q in e.qubits) for e in circuit if e.name == "cx"}
    assert pairs <= set(coupling.get_edges())
    counts = simulator.run(circuit, shots=3000, seed_simulator=1).result().get_counts()
    agreed = (counts["0 0 000"] + counts["1 1 000"]) / 3000
    assert failure(simulator) == pytest.approx(1 - agreed, abs=0.03)
    assert agreed < 0.8


def test_a_model_that_is_an_attribute_gives_the_noise():
    bare = Target.from_configuration(["r", "cz", "measure"], 9, CouplingMap.from_line(9))
    backend = Backend(bare, noisy_pairs("cz"))
    pairs = wcfq.circuit(loaded(SMALL), backend=backend).count_ops()["cz"]
    at_most = 1 - (1 - 0.04 * 15 / 16) ** pairs
    assert at_most / 2 < failure(backend) < at_most


def test_a_device_without_any_noise_data_is_not_said_to_beat_classical_protocols():
    bare = Target.from_configuration(["r", "cz", "measure"], 9, CouplingMap.from_line(9))
    result = wcfq.simulate(loaded(SMALL), noise=bare, engine="exact")
    assert (result.classical.failure.p, result.classical.beaten) == (0, None)
    assert "no error, T1 or T2 at all" in " ".join(result.notes)


def test_readout_errors_for_0_and_1_are_the_calibrations():
    stated = jakarta().properties().qubit_property(3)
    wanted = stated["prob_meas1_prep0"][0], stated["prob_meas0_prep1"][0]
    assert wanted[0] != wanted[1]
    assert load_device(jakarta()).readout_error(3) == load_device("jakarta").readout_error(3)
    assert load_device(jakarta()).readout_error(3) == wanted
    changed = FakeJakartaV2()
    changed.target.update_instruction_properties("measure", (3,), InstructionProperties(1e-6, 0.2))
    assert load_device(changed).readout_error(3) == (0.2, 0.2)

    class Lopsided(InstructionProperties):
        prob_meas1_prep0, prob_meas0_prep1 = 0.01, 0.05

    target = chip(line(6))
    target.update_instruction_properties("measure", (2,), Lopsided(1e-6, 0.03))
    assert load_device(target).readout_error(2) == (0.01, 0.05)


def test_global_gates_avoid_a_poor_qubit():
    target = Target(num_qubits=8)
    for gate in (RZ, SX, CZ, gates.Reset()):
        target.add_instruction(gate, {None: InstructionProperties(error=1e-3)})
    readout = {(q,): InstructionProperties(error=0.3 if q == 1 else 0.01) for q in range(8)}
    target.add_instruction(gates.Measure(), readout)
    qubits = wcfq.circuit(loaded(SMALL), backend=target).metadata
    assert 1 not in [*qubits["alice"], *qubits["msg"], *qubits["bob"]]


@pytest.mark.parametrize(
    ("name", "place", "properties", "note"),
    [
        ("cz", (2, 3), (1e-7, None), "no error for 1 of its {pairs} cz"),
        ("cz", (2, 3), (None, 0.01), "no duration for 1 of its {pairs} cz"),
        ("measure", (2,), (1e-6, math.nan), "no error for 1 of its {size} measure"),
        (None, 2, None, "no T2 for the qubits 2"),
    ],
)
def test_a_missing_value_is_noted_and_never_looks_best(name, place, properties, note):
    def device(size):
        target = chip(line(size), error=0.01, lifetime=1e-4)
        if name is None:
            lifetimes = list(target.qubit_properties)
            lifetimes[place] = QubitProperties(t1=1e-4)
            target.qubit_properties = lifetimes
        else:
            target.update_instruction_properties(name, place, InstructionProperties(*properties))
        return target

    needed = loaded(SMALL).qubits.total - 2
    for size, consequence in ((needed, "stands in"), (14, "avoids them")):
        [found] = [n for n in program_of(device(size)).notes if "gives no" in n]
        assert note.format(size=size, pairs=size - 1) in found
        assert consequence in found
    gaps, whole = load_device(device(5)), load_device(chip(line(5), error=0.01, lifetime=1e-4))
    assert np.array_equal(gaps.error(("cz", (2, 3))).kraus, whole.error(("cz", (2, 3))).kraus)
    assert gaps.readout_error(2) == whole.readout_error(2)


@pytest.mark.parametrize(
    ("noise", "words"), [(jakarta, "this schedule"), (lambda: "readout:0.01", "exactly this noise")]
)
def test_every_noisy_bound_says_what_it_assumes(noise, words):
    given = noise()
    texts = [wcfq.check("phone", noise=given), wcfq.simulate("phone", noise=given, engine="exact")]
    if noise is jakarta:
        texts.append(wcfq.export_qasm("phone", backend=given))
    for text in map(str, texts):
        assert words in " ".join(text.split())
        assert "--or-better" in text
    assert "--or-better" not in str(wcfq.check("phone", noise="loss:0.1"))
