"""OpenQASM 2, through Qiskit's parser."""

import re
from collections import defaultdict
from typing import Any

from qiskit import qasm2

from wcfq.circuits.party import Party
from wcfq.core import limits
from wcfq.core.errors import InputError
from wcfq.core.table import printable
from wcfq.formats.listing import Listing, Place, Recorder
from wcfq.formats.qasm.source import QasmSource
from wcfq.formats.qiskit_reader import list_instructions

_DECLARATION = re.compile(r"\s*([qc])reg\s+\w+\s*\[\s*(\d+)\s*\]", re.ASCII)
_DEFINITION = re.compile(r"\s*gate\s+(\w+)[^{]*\{(.*)", re.DOTALL)
_NO_INSTRUCTION = re.compile(r"\s*(?:(?:OPENQASM|include|[qc]reg|gate|opaque)\b|;)")
_WHOLE_REGISTER = re.compile(r"\b(\w++)(?!\s*\[)")
# Qiskit's lexer panics on these, with a backtrace of its own.
_VAST = re.compile(r"(?:\[|==|OPENQASM\s+\d+\.)\s*\d{19}")


def list_version_2(source: QasmSource) -> Listing:
    """Return the instructions of a file in OpenQASM 2."""
    circuit = _parse(source, defined=_require_modest(source))
    # Qiskit keeps no lines. A statement makes one entry, or one for each qubit of a register.
    sizes = {register.name: register.size for register in circuit.qregs}
    places: list[Place] = []
    marks: dict[int, list[tuple[Party, Place]]] = defaultdict(list)
    for statement in source.statements:
        if source.marks:
            marks[len(places)] += source.pop_marks(statement.line, statement.last_line)
        if not _NO_INSTRUCTION.match(statement.text):
            words = _WHOLE_REGISTER.findall(statement.text)
            counts = [sizes[word] for word in words if word in sizes]
            count = 1 if words[:1] == ["barrier"] else max(counts, default=1)
            places += [source.place(statement.line)] * count
    marks[len(places)] += source.pop_marks(limits.QASM_LINES, limits.QASM_LINES)
    if len(places) != len(circuit.data):
        raise InputError(f"{source.name}: Qiskit's parser gives instructions that match no line")
    return list_instructions(circuit, Recorder(source.name, source.place(0)), places, marks)


def _parse(source: QasmSource, defined: set[str]) -> Any:
    """Parse with the gates that Qiskit writes without defining them, unless the file has them."""
    usual = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]
    try:
        return qasm2.loads(
            "".join(text for text, _ in source.statements),
            include_path=(),
            custom_instructions=usual,
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in Qiskit's Rust code is no Exception.
        message = str(getattr(error, "message", error))
    match = re.match(r"<input>:(\d+),\d+: *(.*)", message, re.DOTALL)
    place = source.place(int(match[1]) - 1) if match else source.name
    cause = printable((match[2] if match else message)[:200])
    raise InputError(f"{place}: not valid OpenQASM 2: {cause}")


def _require_modest(source: QasmSource) -> set[str]:
    """Refuse a vast register, or a gate of 2^100 gates. Return the gates that the file defines."""
    declared, sizes, gates = {"q": 0, "c": 0}, dict[str, int](), 0
    for text, line in source.statements:
        if _VAST.search(text):
            raise InputError(f"{source.place(line)}: this number is too large")
        if match := _DECLARATION.match(text):
            declared[match[1]] += int(match[2])
            place = source.place(line)
            limits.require_at_most(declared["q"], limits.CIRCUIT_QUBITS, f"{place}: qubits")
            limits.require_at_most(declared["c"], limits.CIRCUIT_BITS, f"{place}: classical bits")
            if match[1] == "q" and not int(match[2]):
                raise InputError(f"{place}: a quantum register needs at least one qubit")
        elif sizes or "{" in text:
            match = _DEFINITION.match(text)
            body = match[2] if match else text
            count = body.count(";") + sum(sizes.get(word, 0) for word in re.findall(r"\w+", body))
            if match:
                sizes[match[1]] = count
            gates += count
            limits.require_at_most(gates, limits.CIRCUIT_GATES, f"{source.place(line)}: gates")
    return set(sizes)
