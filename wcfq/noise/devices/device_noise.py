"""Write a device's errors into a run that it executes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from qiskit.synthesis import OneQubitEulerDecomposer

from wcfq.circuits.channels import Channel
from wcfq.circuits.gates import Gate
from wcfq.synthesis.program import Program
from wcfq.transpile.native_gates import native_matrix
from wcfq.transpile.transpile import DeviceRun, pieces_of, with_pieces

_ELEMENTARY = ("x", "z", "ry", "u", "cx")
_NOT_UNITARY = ("noise", "check", "measure", "reset")


def with_device_noise(run: DeviceRun) -> Program:
    """An ordinary program, in which the device's gates are ``u`` or ``unitary``."""
    started: set[int] = set()
    pieces = []
    for party, gates in pieces_of(run.program):
        if party in run.layout.placements:
            pieces.append(_ordinary(_faulty(gates, run, started)))
        else:
            pieces.append(list(gates))
        # The other party may have put anything on the channel.
        started.update(run.program.qubits.channel())
    return replace(with_pieces(run.program, pieces), notes=(*run.program.notes, *run.notes()))


def _faulty(gates: Sequence[Gate], run: DeviceRun, started: set[int]) -> Iterator[Gate]:
    device = run.device
    for gate in gates:
        name, places = use = run.use_of(gate)
        if name == "delay" and device.timing:
            blank = started.isdisjoint(gate.qubits)
            yield from _noise(gate, device.timing.idle(places[0], gate.params[0], blank))
        elif name != "barrier":
            started.update(gate.qubits)
            error = _noise(gate, device.error(use))
            if name == "measure":
                slips = device.misreading(places[0])
                yield from (*error, gate._replace(params=(slips,) * any(slips)))
            else:
                yield from (gate, *error)


def _noise(gate: Gate, channel: Channel | None) -> list[Gate]:
    return [Gate("noise", gate.qubits, (channel,))] if channel else []


def _ordinary(gates: Iterator[Gate]) -> list[Gate]:
    """One-qubit gates with no noise between them become one."""
    done: list[Gate] = []
    runs: dict[int, list[Gate]] = {}
    for gate in gates:
        if len(gate.qubits) == 1 and gate.name not in _NOT_UNITARY:
            runs.setdefault(gate.qubits[0], []).append(gate)
            continue
        done += [_merged(runs.pop(qubit)) for qubit in gate.qubits if qubit in runs]
        is_known = gate.name in _ELEMENTARY + _NOT_UNITARY
        done.append(gate if is_known else Gate("unitary", gate.qubits, (native_matrix(gate),)))
    return done + list(map(_merged, runs.values()))


def _merged(run: Sequence[Gate]) -> Gate:
    if len(run) == 1 and run[0].name in _ELEMENTARY:
        return run[0]
    matrix = reduce(np.matmul, map(native_matrix, reversed(run)))
    return Gate("u", run[0].qubits, OneQubitEulerDecomposer("U").angles(matrix.astype(complex)))
