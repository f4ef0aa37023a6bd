import pytest
from qiskit import qasm3
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeJakartaV2, FakePeekskill
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

import wcfq
from tests.export.test_export import listing
from tests.reference import loaded

SMALL = "spekkens-rudolph"


@pytest.mark.parametrize(
    ("backend", "name", "cheat"), [(FakeJakartaV2, SMALL, "bob"), (FakePeekskill, "phone", None)]
)
def test_the_circuit_and_its_text_are_the_backends_own(backend, name, cheat):
    backend = backend()
    circuit = wcfq.circuit(loaded(name), cheat=cheat, backend=backend)
    read = qasm3.loads(wcfq.export_qasm(loaded(name), cheat=cheat, backend=backend))
    assert listing(read) == listing(circuit)
    assert not is_isa_circuit(circuit, backend.target)
    assert not is_isa_circuit(read, backend.target)
    assert is_isa_circuit(wcfq.circuit(loaded(SMALL)), backend.target)


def test_no_gate_joins_the_two_regions():
    circuit = wcfq.circuit(loaded("designed:8"), backend="peekskill")
    alice, channel, bob = (set(circuit.metadata[name]) for name in ("alice", "msg", "bob"))
    assert len(alice | channel | bob) == len(alice) + len(channel) + len(bob)
    holders, held = [], set()
    for name, places, _ in listing(circuit):
        qubits = set(places[:1] if name == "measure" else places)
        if name == "barrier":
            holders.append(held)
            held = set()
        elif len(qubits) == 2:
            assert qubits <= alice | channel or qubits <= bob | channel
            held.add(bool(qubits & alice) if qubits - channel else None)
    assert all(len(parties - {None}) == 1 for parties in holders)
    assert len(holders) > 5


def test_a_samplers_counts_come_back_with_the_backends_bound():
    backend = FakeJakartaV2()
    sampler = SamplerV2(backend, options={"simulator": {"seed_simulator": 1}})
    counts = sampler.run([wcfq.circuit("phone", backend=backend)], shots=2000).result()
    found = wcfq.result_from_counts("phone", counts, backend=backend)
    simulated = wcfq.simulate("phone", noise=backend.target, engine="exact")
    assert (found.verdict, found.bounds) == ("within-bound", simulated.bounds)
    assert found.bounds != found.ideal_bounds
    assert found.agreement.low < simulated.agreement.p < found.agreement.high < 1
    assert "but fit their mean" in found.notes[-1]
    assert wcfq.result_from_counts("phone", counts).verdict == "bound-not-applicable"


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda: wcfq.export_qasm("phone", format="qasm2", backend="manila"), "no delays"),
        (lambda: wcfq.circuit("phone", backend="manila", boxed=True), "cannot be boxed"),
        (lambda: wcfq.circuit("phone", backend=""), "a BackendV2 or a Target"),
        (lambda: wcfq.circuit("phone", backend=FakeJakartaV2), "a BackendV2 or a Target"),
        (lambda: wcfq.circuit("phone", backend="atlantis"), "unknown backend"),
    ],
)
def test_slips_are_refused(slip, cause):
    with pytest.raises(wcfq.InputError, match=cause):
        slip()
