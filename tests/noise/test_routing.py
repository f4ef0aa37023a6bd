"""The router's rewrites keep a party's conduct, and make a run fail less often."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.circuit import Instruction
from qiskit.quantum_info import DensityMatrix, Kraus, partial_trace, random_unitary
from qiskit.transpiler import InstructionProperties
from qiskit_aer import AerSimulator

import wcfq
from tests.noise.test_devices import SMALL, chip, jakarta, line, outputs, program_of, run_of
from tests.reference import loaded
from wcfq.circuits.gates import cx_count, gate_matrix
from wcfq.circuits.operations import RESULT, Abort, Gate, Measure, Reset, check
from wcfq.noise.devices.loading import load_device
from wcfq.transpile.failure import estimate_failure
from wcfq.transpile.routing import Prices, route_party
from wcfq.transpile.transpile import transpile
from wcfq.transpile.wires import Role

QUICK, SLOW = Prices(1, 1, 0.1), Prices(20, 20, 2)


def seen_by_a_cheater(role, pieces, private):
    """The state of M and of a cheater's qubit at each handover, and of that qubit for result 0.

    Nothing is renormalised, so each includes the chance that all checks have passed.
    """
    outside = list(range(private, private + role.message + 1))
    state, seen = DensityMatrix.from_int(0, (2,) * (outside[-1] + 1)), []
    for number, piece in enumerate(pieces):
        if role.hands_over[number - 1] if number else not role.begins:
            state = state.evolve(random_unitary(2 ** len(outside), seed=number), outside)
        for operation in piece:
            if isinstance(operation, Reset):
                state = state.reset(list(operation.qubits))
            elif isinstance(operation, Measure):
                state = state.evolve(Kraus([np.diag([1, 0])]), list(operation.qubits))
            elif not isinstance(operation, Abort):
                state = state.evolve(gate_matrix(operation), list(operation.qubits))
        if role.hands_over[number]:
            seen.append(partial_trace(state, range(private)).data.ravel())
    return np.concatenate([*seen, partial_trace(state, range(outside[-1])).data.ravel()])


def operations_on(size):
    qubits = st.integers(0, size - 1)
    pairs = st.permutations(range(size)).map(lambda order: tuple(order[:2]))
    return st.one_of(
        qubits.map(lambda qubit: [Gate("u", (qubit,), (0.6 + qubit, 0.3, 0.1))]),
        pairs.map(lambda pair: [Gate("cx", pair)]),
        pairs.map(lambda pair: [Gate("cx", pair), Gate("cx", pair[::-1])]),
        pairs.map(lambda pair: [Gate("cx", pair), *check(pair[1])]),
        qubits.map(check),
        qubits.map(lambda qubit: [Reset((qubit,))]),
    )


@settings(max_examples=120, deadline=None, derandomize=True)
@given(st.data())
def test_a_cheater_cannot_tell_the_routed_party_from_the_written_one(data):
    private, message = data.draw(st.integers(1, 3)), data.draw(st.integers(1, 2))
    steps = st.lists(operations_on(private + message), max_size=6).map(
        lambda runs: [operation for run in runs for operation in run]
    )
    pieces = [data.draw(steps), data.draw(steps), [Measure((0,), RESULT)]]
    hands_over = [True, data.draw(st.booleans()), False]
    role = Role(private, message, pieces, hands_over, data.draw(st.booleans()))
    prices = data.draw(st.sampled_from([QUICK, SLOW, Prices(reset=None)]))
    slots = role.count_needed(prices.reset is not None) + data.draw(st.integers(0, 1))
    if slots + message > 6:
        return
    pairs = frozenset((data.draw(st.integers(0, q - 1)), q) for q in range(1, slots + message))
    routed = route_party(role, slots, pairs, prices).pieces
    operations = [operation for piece in routed for operation in piece]
    assert all(tuple(sorted(op.qubits)) in pairs for op in operations if len(op.qubits) == 2)
    assert all(qubit < slots for operation in routed[-1] for qubit in operation.qubits)
    assert prices.reset or not any(isinstance(operation, Reset) for operation in operations)
    assert [piece.count(Abort()) for piece in routed] == [piece.count(Abort()) for piece in pieces]
    wanted = seen_by_a_cheater(role, pieces, private)
    assert seen_by_a_cheater(role, routed, slots) == pytest.approx(wanted, abs=1e-12)


def first_step(operations, prices):
    """Routed on a private qubit 0, a spare 1 and the channel 2, all of which are coupled."""
    role = Role(1, 1, [operations, [Measure((0,), RESULT)]], [True, False])
    return route_party(role, 2, frozenset({(0, 1), (0, 2), (1, 2)}), prices).pieces[0]


def test_a_check_leaves_the_channel_only_if_waiting_costs_more():
    for prices, on_channel in ((QUICK, True), (SLOW, False)):
        [measurement] = (op for op in first_step(check(1), prices) if isinstance(op, Measure))
        assert (measurement.qubits == (2,)) == on_channel


def test_a_blank_qubit_replaces_a_reset_only_if_waiting_costs_more():
    assert first_step([Reset((1,))], QUICK) == [Reset((2,))]
    moved = first_step([Reset((1,))], SLOW)
    assert cx_count(moved) == len(moved) == 2


def test_the_estimate_is_near_the_failure_rate():
    for device in (jakarta().target, chip(line(7), error=0.004, lifetime=1e-4)):
        exact = 1 - outputs(program_of(device)).trace()
        estimate = estimate_failure(transpile(run_of(), load_device(device)), load_device(device))
        assert estimate == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize(("error", "is_used"), [(0.002, True), (0.2, False)])
def test_the_quicker_measurement_is_used_where_it_pays(error, is_used, tmp_path):
    protocol, target = loaded("dip-dip-boom:4"), chip(line(7), error=0.002, lifetime=3e-5)
    without = wcfq.simulate(protocol, noise=target, engine="exact").classical.failure.p
    quick = {(qubit,): InstructionProperties(1e-7, error) for qubit in range(7)}
    target.add_instruction(Instruction("measure_2", 1, 1, []), quick)
    circuit = wcfq.circuit(protocol, backend=target)
    assert ("measure_2" in circuit.count_ops()) == is_used
    if is_used:
        assert wcfq.simulate(protocol, noise=target, engine="exact").classical.failure.p < without
        assert "measure_2" in " ".join(circuit.metadata["notes"])
        (path := tmp_path / "quick.qasm").write_text(wcfq.export_qasm(protocol, backend=target))
        assert wcfq.check(path).bias == pytest.approx(wcfq.check(protocol).bias, abs=1e-6)
        # Aer lacks the instruction, and a circuit must run on the backend that it was made for.
        simulator = AerSimulator(target=target)
        counts = simulator.run(wcfq.circuit(protocol, backend=simulator), shots=50).result()
        assert wcfq.result_from_counts(protocol, counts).classical.failure.p == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most", "beats"),
    [(SMALL, 0.025, True), ("dip-dip-boom:4", 0.07, True), ("designed:8", 0.2, False)],
)
def test_failure_rates_on_boston(name, most, beats):
    result = wcfq.simulate(name, noise="backend:boston", engine="exact", claim_on_abort=True)
    assert result.classical.failure.p < most
    assert result.classical.beaten or not beats
