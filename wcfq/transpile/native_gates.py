"""Write one-qubit gates and CX exactly in a device's own gates."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, reduce

import numpy as np
from qiskit.synthesis import OneQubitEulerDecomposer

from wcfq.circuits.gates import gate_matrix, is_cx
from wcfq.circuits.operations import Gate, Operation, Unitary, on_qubits, relocate
from wcfq.noise.devices.device import Device
from wcfq.noise.devices.gate_sets import VIRTUAL, cx_from, native_gate, native_gates_of

_HADAMARD = (np.pi / 2, 0.0, np.pi)


def to_native_gates(
    operations: Iterable[Operation], device: Device, places: Sequence[int]
) -> list[Operation]:
    """Return the same map up to a phase, for operations whose qubit k is ``places[k]``."""
    done: list[Operation] = []
    runs: dict[int, list[Gate | Unitary]] = {}

    def finish(qubit: int) -> None:
        run = tuple(on_qubits(gate, (0,)) for gate in runs.pop(qubit, ()))
        done.extend(relocate(_rotation(run, device.euler_basis, device.single_gates), [qubit]))

    for operation in _with_entanglers(operations, device, places):
        if isinstance(operation, Gate | Unitary) and len(operation.qubits) == 1:
            runs.setdefault(operation.qubits[0], []).append(operation)
            continue
        for qubit in operation.qubits:
            finish(qubit)
        done.append(operation)
    for qubit in list(runs):
        finish(qubit)
    return done


def _with_entanglers(
    gates: Iterable[Operation], device: Device, places: Sequence[int]
) -> Iterator[Operation]:
    for gate in gates:
        if not is_cx(gate):
            yield gate
            continue
        control, target = gate.qubits
        name, order = device.entangler(places[control], places[target])
        if order[0] == places[control]:
            yield from relocate(cx_from(name), gate.qubits)
        else:
            turns = [Gate("u", (qubit,), _HADAMARD) for qubit in gate.qubits]
            yield from (*turns, *relocate(cx_from(name), (target, control)), *turns)


@lru_cache(maxsize=2**14)
def _rotation(
    run: tuple[Gate | Unitary, ...], basis: str, native: frozenset[str]
) -> Sequence[Gate | Unitary]:
    """Return one-qubit gates in a row as they are, if the device has them and none are fewer."""
    if not run:
        return ()
    matrix = reduce(lambda product, gate: gate_matrix(gate) @ product, run, np.eye(2))
    merged: list[Gate | Unitary] = []
    for gate in native_gates_of(OneQubitEulerDecomposer("ZXZ" if basis == "ZH" else basis)(matrix)):
        if basis == "ZH" and gate.name == "rx":
            hadamard = native_gate("h", (0,))
            merged += [hadamard, native_gate("rz", (0,), gate.angles), hadamard]
        else:
            merged.append(gate)
    is_native = all(gate.name in native for gate in run)
    can_merge = all(gate.name in native | VIRTUAL for gate in merged)
    return run if is_native and (len(run) <= len(merged) or not can_merge) else merged
