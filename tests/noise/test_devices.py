from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from qiskit.circuit import Delay, Instruction, Measure, Parameter, Reset
from qiskit.circuit.library import CZGate, HGate, RZGate, SXGate, TGate, XGate
from qiskit.providers import QubitProperties
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Kraus, SuperOp, random_quantum_channel
from qiskit.transpiler import InstructionProperties, PassManager, Target
from qiskit.transpiler.passes import ASAPScheduleAnalysis, PadDelay
from qiskit_aer import AerSimulator
from qiskit_aer.noise import (
    NoiseModel,
    ReadoutError,
    amplitude_damping_error,
    depolarizing_error,
    pauli_error,
    thermal_relaxation_error,
)
from qiskit_ibm_runtime.fake_provider import FakeJakartaV2

import wcfq
from tests.reference import dense_circuit_run, endings, loaded
from wcfq.cheating.named import choose_strategy
from wcfq.circuits import operations as ops
from wcfq.circuits.channels import channel_of
from wcfq.circuits.evolution import Evolution
from wcfq.circuits.gates import is_cx
from wcfq.noise.devices.device import device_use
from wcfq.noise.devices.loading import load_device
from wcfq.noise.specs import IDEAL, parse_noise
from wcfq.passes import noisy_circuit
from wcfq.protocols.strategy import run_circuit
from wcfq.transpile.schedule import steps_on_device
from wcfq.transpile.transpile import device_qubits
from wcfq.transpile.transpile import transpile as put_on_device

SMALL = "spekkens-rudolph"
jakarta = cache(FakeJakartaV2)


def run_of(name=SMALL, cheat=None, strategy=None):
    return run_circuit(loaded(name), choose_strategy(loaded(name), cheat, strategy, 0))


def program_of(noise, **options):
    return noisy_circuit(run_of(**options), parse_noise(noise))


def outputs(program):
    """The chances of passing every check, by [Alice's bit, Bob's bit]."""
    size, gates = program.qubits.total, ops.quantum_operations(list(program.operations()))
    start = np.zeros((1, 2**size, 2**size))
    start[0, 0, 0] = 1
    alice, bob = (g for g in gates if isinstance(g, ops.Measure) and g.bit == ops.RESULT)
    state = Evolution([g for g in gates if g not in (alice, bob)], size).forward(start)[0]
    joint, labels = np.zeros((2, 2)), np.arange(2**size)
    bits = (labels >> alice.qubits[0] & 1, labels >> bob.qubits[0] & 1)
    np.add.at(joint, bits, state.diagonal().real)
    return alice.error.matrix @ joint @ bob.error.matrix.T


def aers_outputs(circuit, model, target):
    """The same from Aer's density matrix, with the model applied by Aer itself."""
    probed, read, slips = circuit.copy_empty_like(), [], []
    for entry in circuit.data:
        if entry.name != "measure":
            probed.append(entry)
            continue
        qubit = circuit.find_bit(entry.qubits[0]).index
        slip = target["measure"][qubit,].error
        if circuit.find_bit(entry.clbits[0]).registers[0][0].name == "check":
            # Aer applies a superoperator as it is, so the trace is the chance to pass.
            probed.append(passing(slip), [qubit])
        else:
            read.append(qubit)
            slips.append(np.array([[1 - slip, slip], [slip, 1 - slip]]))
    # Aer would drop whatever lies outside the light cone of the qubits that are asked for.
    used = [qubit for name in ("alice", "msg", "bob") for qubit in circuit.metadata[name]]
    probed.save_probabilities([*read, *(qubit for qubit in used if qubit not in read)])
    result = AerSimulator(method="density_matrix", noise_model=model).run(probed, shots=1).result()
    return slips[0] @ np.reshape(result.data()["probabilities"], (-1, 2, 2)).sum(0).T @ slips[1].T


def passing(slip):
    return Instruction("superop", 1, 0, [np.diag([1 - slip, 0, 0, slip]).astype(complex)])


def chip(pairs, *, error=0.0, reset=True, gates=None, lifetime=None, changes=None):
    """A target with cz on these pairs; ``changes`` has other errors, by (name, qubits)."""
    size = 1 + max(map(max, pairs))
    times = [QubitProperties(t1=lifetime, t2=lifetime)] * size if lifetime else None
    target = Target(num_qubits=size, qubit_properties=times)
    single = gates or [RZGate(Parameter("angle")), SXGate(), XGate()]
    for gate in [*single, CZGate(), Measure(), Delay(Parameter("t")), *[Reset()] * reset]:
        places = pairs if gate.num_qubits == 2 else [(qubit,) for qubit in range(size)]
        usual, seconds = {"cz": (error, 1e-7), "measure": (error, 1e-6)}.get(gate.name, (0, 0))
        errors = {place: (changes or {}).get((gate.name, place), usual) for place in places}
        target.add_instruction(gate, {p: InstructionProperties(seconds, errors[p]) for p in places})
    return target


def line(size):
    return [(qubit, qubit + 1) for qubit in range(size - 1)]


def one_way():
    return GenericBackendV2(7, ["ecr", "rz", "sx", "x"], coupling_map=[*map(list, line(7))], seed=1)


def model_on(single, double=("cx",), chance=0.0):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(chance or 1e-11, 1), single)
    model.add_all_qubit_quantum_error(depolarizing_error(chance or 1e-11, 2), list(double))
    return model


@pytest.mark.parametrize(("backend", "cheat"), [(jakarta, None), (one_way, "bob")])
def test_the_program_is_what_aer_makes_of_the_exported_circuit(backend, cheat):
    backend = backend()
    circuit, model = (
        wcfq.circuit(SMALL, cheat=cheat, backend=backend.target),
        NoiseModel.from_backend(backend),
    )
    expected = aers_outputs(circuit, model, backend.target)
    assert expected.sum() < 0.99
    for noise in (backend.target, model, AerSimulator.from_backend(backend)):
        assert outputs(program_of(noise, cheat=cheat)) == pytest.approx(expected, abs=1e-8)


def test_qiskits_scheduler_finds_no_wait_that_the_circuit_leaves_out():
    circuit, target = wcfq.circuit(SMALL, backend=jakarta()), jakarta().target
    passes = [ASAPScheduleAnalysis(target=target), PadDelay(fill_very_end=False, target=target)]
    padded = PassManager(passes).run(circuit)

    def waits(scheduled):
        return sum(entry.operation.duration for entry in scheduled.data if entry.name == "delay")

    assert waits(padded) == waits(circuit) > 0


@pytest.mark.parametrize("cheat", [None, "alice"])
@pytest.mark.parametrize(
    "device",
    [
        lambda: chip(line(9)),
        lambda: chip([(0, qubit) for qubit in range(1, 8)]),
        lambda: chip([*line(12), (0, 11), (3, 8)], reset=False),
        lambda: AerSimulator(),
        lambda: model_on(["h", "x", "s", "t"]),
        lambda: model_on(["r"], ["rxx"]),
        lambda: model_on(["u1", "u2", "u3"], ["iswap"]),
        lambda: model_on(["sx"], ["ecr"]),
    ],
)
def test_without_errors_a_device_changes_nothing(device, cheat):
    found, ideal = (
        outputs(program_of(device(), cheat=cheat)),
        outputs(noisy_circuit(run_of(cheat=cheat), IDEAL)),
    )
    # A cheater's claim is not read from its qubit.
    assert (found.sum(axis=0) if cheat else found) == pytest.approx(
        ideal.sum(axis=0) if cheat else ideal, abs=1e-8
    )


def test_routing_keeps_the_bound():
    name = "dip-dip-boom:4"
    ideal = wcfq.check(loaded(name)).bias
    result = wcfq.simulate(loaded(name), noise=chip(line(12)), shots=10, seed=1)
    assert max(result.bounds.alice, result.bounds.bob) == pytest.approx(0.5 + ideal, abs=1e-4)


def test_the_honest_party_is_the_same_whoever_cheats():
    device = load_device(chip([*line(14), (0, 13), (2, 9)], error=0.01, lifetime=1e-4))

    def alices(run):
        operations = [
            (device_use(operation, places), getattr(operation, "angles", ()))
            for _, step, places in steps_on_device(run)
            for operation in step.operations
            if step.party == "alice"
            and not isinstance(operation, ops.Delay | ops.Barrier | ops.Abort)
        ]
        return device_qubits(run)["msg"], operations

    honest = alices(put_on_device(run_of(), device))
    for strategy in ("optimal", "measure", "random"):
        for spared in (None, "bob"):
            assert alices(put_on_device(run_of(SMALL, "bob", strategy), device, spared)) == honest


def test_an_ideal_cheater_has_no_noise_and_takes_no_qubits():
    sizes = loaded(SMALL).qubits
    noise = replace(parse_noise(chip(line(sizes.alice + sizes.message), error=0.01)), spared="bob")
    program = noisy_circuit(run_of(SMALL, "bob", "random"), noise)
    noisy = {s.party for s in program.steps for gate in s.operations if isinstance(gate, ops.Noise)}
    assert noisy == {"alice"}
    assert "bob" not in program.notes[0]


def test_dead_and_poor_parts_are_avoided():
    def taken(changes):
        target = chip([*line(36), (0, 35)], error=0.01, changes=changes)
        qubits = wcfq.circuit("phone", backend=target).metadata
        return {*qubits["alice"], *qubits["msg"], *qubits["bob"]}

    good = {("cz", pair): 0.001 for pair in line(21)[16:]}
    assert 18 in taken(good)
    for fault in (("cz", (18, 19)), ("measure", (18,)), ("sx", (18,))):
        assert not taken({**good, fault: 1.0}) >= {18, 19}
    assert not taken({**good, ("cz", (18, 19)): 0.1}) >= {18, 19}


def test_the_honest_layout_leaves_room_for_a_larger_cheater():
    best_at_the_end = {("cz", pair): 0.001 for pair in line(7)}
    target = chip(line(14), error=0.01, changes=best_at_the_end)
    [channel] = wcfq.circuit(SMALL, backend=target).metadata["msg"]
    assert channel == loaded(SMALL).qubits.alice + 2


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        (
            lambda: chip(line(9), error=0.01, changes={("cz", p): 1 for p in line(9)}),
            "8 of its 8 cz gates are out",
        ),
        (lambda: chip(line(3)), "qubits on the target: .*the limit is 3"),
        (lambda: chip(line(9), gates=[HGate(), TGate()]), "no gates that make every rotation"),
        (lambda: Target(), "its operations are none"),
    ],
)
def test_a_device_that_cannot_run_it_gives_the_cause(target, cause):
    with pytest.raises(wcfq.InputError, match=cause):
        program_of(target())


def test_a_models_indices_are_the_honest_circuits_whoever_cheats():
    sizes = loaded(SMALL).qubits
    model = NoiseModel()
    for qubit in sizes.register("bob"):
        model.add_readout_error(ReadoutError([[0.9, 0.1], [0.3, 0.7]]), [qubit])
    program = program_of(model, cheat="alice", strategy="random")
    assert program.qubits.alice != sizes.alice
    assert program.outputs["bob"].operations[-1].error == pytest.approx((0.1, 0.3))
    assert not any(program.outputs["alice"].operations[-1].error)


def test_a_model_with_pairs_is_routed_to_them_or_refused():
    model = NoiseModel()
    for pair in line(13)[10:]:
        model.add_quantum_error(depolarizing_error(0.01, 2), "cx", pair)
    with pytest.raises(wcfq.InputError, match="only where it has a two-qubit error"):
        program_of(model)
    for pair in line(20)[12:]:
        model.add_quantum_error(depolarizing_error(0.01, 2), "cx", pair[::-1])
    program = program_of(model)
    gates = ops.quantum_operations(list(program.operations()))
    after_cx = [gates[k + 1] for k, gate in enumerate(gates) if is_cx(gate)]
    assert all(isinstance(gate, ops.Noise) and len(gate.qubits) == 2 for gate in after_cx)
    assert " cx" not in " ".join(program.notes)


def test_errors_that_never_act_are_named_and_virtual_gates_are_not():
    model = model_on(["sx"], chance=0.01)
    assert program_of(model).notes == ()
    model.add_readout_error(np.eye(4)[[1, 0, 3, 2]], [0, 4])
    model.add_quantum_error(depolarizing_error(0.1, 1), "measure", [40])
    model.add_all_qubit_quantum_error(depolarizing_error(0.1, 1), ["id", "my label"])
    assert program_of(model).notes == (
        "These errors of the noise model never act: "
        "id; measure on [40]; my label; readout on [0, 4].",
    )


def test_an_error_on_measure_comes_before_it_as_in_aer():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(amplitude_damping_error(1), "measure")
    assert outputs(program_of(model, name="phone"))[0, 0] == pytest.approx(1)


def test_a_simulators_own_model_is_used():
    model = model_on(["u"], chance=0.01)
    found = outputs(program_of(AerSimulator(noise_model=model)))
    assert found == pytest.approx(outputs(program_of(model)))
    assert found.sum() < 0.99


@pytest.mark.parametrize(
    ("error", "flat", "pauli"),
    [
        (pauli_error([("II", 0.9), ("XZ", 0.1)]), True, True),
        (thermal_relaxation_error(100, 80, 1), True, False),
        (thermal_relaxation_error(100, 199, 1), False, False),
        (amplitude_damping_error(0.1).expand(depolarizing_error(0.1, 1)), False, False),
        (random_quantum_channel(4, seed=1), None, False),
    ],
)
def test_a_channel_is_the_map_that_it_was_made_from(error, flat, pauli):
    channel = channel_of(SuperOp(error))
    assert SuperOp(Kraus(list(channel.kraus))).data == pytest.approx(SuperOp(error).data, abs=1e-12)
    assert flat in (channel.is_flat, None)
    assert (channel.paulis is not None) == pauli
    assert channel_of(SuperOp(error)) is channel


def test_spekkens_rudolph_beats_classical_protocols_on_boston():
    result = wcfq.simulate(loaded(SMALL), noise="backend:boston", shots=30_000, seed=1)
    assert (result.verdict, result.classical.beaten) == ("within-bound", True)


def test_one_qubit_gates_can_have_their_own_rate():
    rates = {1: 0.003, 2: 0.02}
    expected = dense_circuit_run(
        wcfq.circuit(loaded(SMALL)),
        lambda gate: [SuperOp(depolarizing_error(rates[len(gate.qubits)], len(gate.qubits)))],
    )
    result = wcfq.simulate(loaded(SMALL), noise="gate-depolarizing:0.02,0.003", engine="exact")
    assert endings(result) == pytest.approx(expected, abs=1e-12)
