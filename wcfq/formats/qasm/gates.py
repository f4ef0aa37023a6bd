"""The gates that an OpenQASM 3 program knows, and what a call of one does."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from openqasm3 import ast

from wcfq.circuits.operations import open_composites, relocate
from wcfq.core import limits
from wcfq.core.errors import InputError, quoted
from wcfq.formats.qasm.expressions import Evaluator, Variable
from wcfq.formats.qasm.modifiers import (
    WHOLE_QUBITS,
    GateBody,
    control_body,
    invert_body,
    raise_body,
)
from wcfq.formats.qasm.values import Qubits, to_number
from wcfq.formats.standard_gates import (
    COMPOSITE_QUBITS,
    STANDARD_NAMES,
    AnyGate,
    composite_gate,
    count_operands,
    require_finite,
    standard_gate,
)

_STDGATES = {
    **{name: name for name in STANDARD_NAMES - {"u"}},
    **{"CX": "cx", "phase": "p", "cphase": "cp"},
}
# The steps of evaluation that take as long as making one gate.
_GATE_STEPS = 5


class _Definition(NamedTuple):
    """A user's gate, with the number of gates in it and the levels of gates within them."""

    tree: ast.QuantumGateDefinition
    size: int
    depth: int


class Call(NamedTuple):
    """What a statement does, each list of qubits to which it does that, and the work of it."""

    name: str
    body: GateBody
    targets: list[tuple[int, ...]]
    steps: int


class GateLibrary:
    """The built-in gates, those of ``stdgates.inc`` once that is included, and the user's own."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._known: dict[str, str | _Definition] = {"U": "u"}
        self._bodies: dict[tuple[Any, ...], tuple[GateBody, int]] = {}

    def include_standard(self) -> None:
        """Add the gates of ``stdgates.inc``."""
        for name, standard in _STDGATES.items():
            if self._known.setdefault(name, standard) != standard:
                raise InputError(f"stdgates.inc defines the gate {name} a second time")

    def define(self, tree: ast.QuantumGateDefinition) -> None:
        """Add a user's gate."""
        if tree.name.name in self._known:
            raise InputError(f"the gate {tree.name.name} is already defined")
        inner = [self._find(name) for name in _called_gates(tree.body)]
        own = [gate for gate in inner if isinstance(gate, _Definition)]
        size = len(inner) + sum(gate.size for gate in own)
        depth = 1 + max((gate.depth for gate in own), default=0)
        limits.require_at_most(size, limits.CIRCUIT_GATES, f"gates within {tree.name.name}")
        limits.require_at_most(depth, limits.GATE_DEPTH, "levels of gates within gates")
        self._known[tree.name.name] = _Definition(tree, size, depth)

    def evaluate(self, call: ast.QuantumGate | ast.QuantumPhase) -> Call:
        """Return what a call does. Whole registers stand for each of their qubits in turn."""
        evaluator = self._evaluator
        operands = [evaluator.qubits(operand) for operand in call.qubits]
        modifiers = tuple(self._modifier(modifier) for modifier in call.modifiers)
        controls = sum(int(number) for kind, number in modifiers if kind.endswith("ctrl"))
        if isinstance(call, ast.QuantumPhase):
            name, arguments = "gphase", [call.argument]
            wanted = 1, max(len(operands) - controls, 0)
        else:
            name, arguments = call.name.name, call.arguments
            wanted = self._count_operands(name)
        if (len(arguments), len(operands)) != (wanted[0], wanted[1] + controls):
            raise InputError(
                f"the gate {name} takes {wanted[0]} angles and {wanted[1] + controls} qubits "
                f"here, but has {len(arguments)} and {len(operands)}"
            )
        angles = tuple(float(to_number(evaluator.evaluate(angle))) for angle in arguments)
        require_finite(name, angles)
        targets = _broadcast(name, operands)
        key = (name, angles, modifiers, len(operands))
        if key not in self._bodies:
            self._bodies[key] = self._make_body(name, angles, modifiers, wanted[1])
        body, size = self._bodies[key]
        steps = _GATE_STEPS * size * len(targets)
        evaluator.charge(steps)
        return Call(name, body, targets, steps)

    def _find(self, name: str) -> str | _Definition:
        if name not in self._known:
            hint = '; write include "stdgates.inc"; first' if name in _STDGATES else ""
            raise InputError(f"the gate {quoted(name)} is not defined{hint}")
        return self._known[name]

    def _count_operands(self, name: str) -> tuple[int, int]:
        gate = self._find(name)
        if isinstance(gate, str):
            return count_operands(gate)
        return len(gate.tree.arguments), len(gate.tree.qubits)

    def _modifier(self, modifier: ast.QuantumGateModifier) -> tuple[str, float]:
        kind, argument = modifier.modifier.name, modifier.argument
        if kind != "pow":
            return kind, self._evaluator.size_of(argument) or 1
        exponent = to_number(self._evaluator.evaluate(argument))
        require_finite("pow", [exponent])
        limits.require_at_most(math.ceil(abs(exponent)), limits.CIRCUIT_GATES, "a gate's power")
        return kind, exponent

    def _make_body(
        self,
        name: str,
        angles: tuple[float, ...],
        modifiers: Sequence[tuple[str, float]],
        qubits: int,
    ) -> tuple[GateBody, int]:
        """Return the modified gate, and the number of gates that it stands for."""
        if name == "gphase":
            body, size = GateBody(qubits, [], angles[0]), 1
        elif isinstance(gate := self._find(name), str):
            body, size = GateBody(qubits, [standard_gate(gate, angles)], _phase(name, angles)), 1
        else:
            body = self._open_definition(gate.tree, angles)
            size = max(sum(1 for _ in open_composites(body.parts)), 1)
        states: list[bool] = []
        for kind, number in reversed(modifiers):
            if kind.endswith("ctrl"):
                # Controls commute with the other modifiers, so they are all added last.
                states[:0] = [kind == "ctrl"] * int(number)
                continue
            self._charge_matrices(body.qubits if kind == "pow" else 0, size)
            if kind == "pow" and number == round(number):
                size *= max(abs(round(number)), 1)
                self._evaluator.charge(_GATE_STEPS * size)
            body = invert_body(body) if kind == "inv" else raise_body(body, number)
        if states:
            widest = max((len(gate.qubits) for gate in open_composites(body.parts)), default=0)
            if len(states) + body.qubits <= WHOLE_QUBITS:
                widest = body.qubits
            limits.require_at_most(len(states) + widest, limits.MATRIX_QUBITS, "qubits of one gate")
            self._charge_matrices(len(states) + widest, size)
            body = control_body(body, states)
        return body, size

    def _charge_matrices(self, qubits: int, count: int) -> None:
        entries = 4 ** min(qubits, limits.MATRIX_QUBITS)
        self._evaluator.charge(count * (20 * _GATE_STEPS + entries // 16))

    def _open_definition(
        self, tree: ast.QuantumGateDefinition, angles: Sequence[float]
    ) -> GateBody:
        evaluator, qubits = self._evaluator, len(tree.qubits)
        parts: list[AnyGate] = []
        evaluator.charge(4 * _GATE_STEPS)
        with evaluator.block(is_gate=True):
            for argument, angle in zip(tree.arguments, angles, strict=True):
                evaluator.declare(argument.name, Variable(angle))
            for number, qubit in enumerate(tree.qubits):
                evaluator.declare(qubit.name, Variable(Qubits((number,))))
            phase = self._add_parts(tree.body, parts)
        if qubits <= COMPOSITE_QUBITS:
            parts = [composite_gate(tree.name.name, tuple(angles), qubits, parts)]
        return GateBody(qubits, parts, phase)

    def _add_parts(self, statements: Sequence[ast.Statement], parts: list[AnyGate]) -> float:
        """Append the gates of a definition's statements, and return their global phase."""
        phase = 0.0
        for statement in statements:
            if isinstance(statement, ast.ForInLoop):
                for _ in self._evaluator.rounds(statement):
                    phase += self._add_parts(statement.block, parts)
            elif isinstance(statement, ast.QuantumGate | ast.QuantumPhase):
                _, body, targets, _ = self.evaluate(statement)
                for qubits in targets:
                    parts += relocate(body.parts, qubits)
                    phase += body.phase
        return phase


def _phase(name: str, angles: tuple[float, ...]) -> float:
    """Return the phase that the specification's gate has against Qiskit's."""
    if name == "U":
        return angles[0] / 2
    if name in ("u2", "u3"):
        return -(angles[-2] + angles[-1]) / 2
    return 0.0


def _called_gates(statements: Sequence[ast.Statement]) -> Iterator[str]:
    for statement in statements:
        if isinstance(statement, ast.ForInLoop):
            yield from _called_gates(statement.block)
        elif isinstance(statement, ast.QuantumGate):
            yield statement.name.name
        elif not isinstance(statement, ast.QuantumPhase | ast.QuantumBarrier):
            raise InputError("the definition of a gate may hold only gates, and loops of them")


def _broadcast(name: str, operands: Sequence[tuple[int, ...]]) -> list[tuple[int, ...]]:
    sizes = {len(operand) for operand in operands} - {1}
    if len(sizes) > 1:
        raise InputError(f"the gate {name} is applied to registers of different sizes")
    targets = [
        tuple(operand[k] if len(operand) > 1 else operand[0] for operand in operands)
        for k in range(max(sizes, default=1))
    ]
    if any(len(set(qubits)) < len(qubits) for qubits in targets):
        raise InputError(f"the gate {name} has the same qubit twice")
    return targets
