"""A run in a backend's own gates, on its own qubits, with every wait written out."""

from dataclasses import replace

from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Barrier, Delay

from wcfq.circuits.gates import Gate
from wcfq.circuits.party import OUTPUT_REGISTERS
from wcfq.formats.qiskit_writer import append_gates
from wcfq.synthesis.program import Program
from wcfq.transpile.native_gates import native_operation
from wcfq.transpile.transpile import DeviceRun, pieces_of, with_pieces

_NO_DELAY_NOTE = "The backend has no delay, so the circuit cannot fix the times that bounds assume."


def physical_program(run: DeviceRun) -> Program:
    """The gates on the device's qubits. A ``delay`` has its length and the unit of that."""
    timing = run.device.timing

    def physical(gate: Gate) -> list[Gate]:
        gate = gate._replace(qubits=run.use_of(gate)[1])
        if gate.name != "delay" or timing is None:
            return [gate]
        [ticks] = gate.params
        length = (ticks, "dt") if timing.has_clock else (ticks * timing.tick, "s")
        return [gate._replace(params=length)] * timing.has_delay

    pieces = [[done for g in gates for done in physical(g)] for _, gates in pieces_of(run.program)]
    waits = any(gate.name == "delay" for gate in run.on_device())
    notes = [*run.notes(), *[_NO_DELAY_NOTE] * bool(waits and timing and not timing.has_delay)]
    return replace(with_pieces(run.program, pieces), notes=tuple(notes))


def device_circuit(run: DeviceRun) -> QuantumCircuit:
    """The circuit. Its ``metadata`` has the qubits of alice, msg and bob, and ``notes``."""
    program = physical_program(run)
    built = QuantumCircuit(run.device.size or 1 + max(run.places.values()))
    sizes = {"check": len(program.check_steps()), **dict.fromkeys(OUTPUT_REGISTERS.values(), 1)}
    for name, size in sizes.items():
        if size:
            built.add_register(ClassicalRegister(size, name))
    append_gates(built, map(_with_operation, program.gates()), built.clbits)
    built.metadata = {**run.whereabouts(), "notes": list(program.notes)}
    return built


def _with_operation(gate: Gate) -> Gate:
    match gate.name:
        case "check" | "measure" | "reset":
            return gate
        case "delay":
            operation = Delay(*gate.params)
        case "barrier":
            operation = Barrier(len(gate.qubits))
        case _:
            operation = native_operation(gate)
    return Gate("custom", gate.qubits, (operation,))
