"""The gates in which circuits for a device are written."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property, reduce

import numpy as np

from wcfq.circuits.gates import gate_matrix
from wcfq.circuits.operations import Gate, Unitary
from wcfq.core.errors import InputError
from wcfq.noise.devices.entanglers import USUAL_ENTANGLERS, make_cx
from wcfq.noise.devices.native_gate import VIRTUAL, NativeGate
from wcfq.noise.devices.rotations import Rotations, find_rotations

_MOST_REMEMBERED = 2**14


class GateSet:
    """A way to make every rotation, and the two-qubit gates that make a CX.

    Attributes:
        rotations: writes one-qubit gates.
        entanglers: the two-qubit gates, of which the usual ones come first.
        kept: the one-qubit gates that the device takes as they stand, at any angle.
    """

    def __init__(
        self, rotations: Rotations, entanglers: Sequence[NativeGate], kept: Collection[str]
    ) -> None:
        self.rotations, self.kept = rotations, frozenset(kept)
        self._entanglers = entanglers
        self._written: dict[tuple[Gate | Unitary, ...], Sequence[Gate | Unitary]] = {}

    @cached_property
    def cx_from(self) -> dict[str, Sequence[Gate | Unitary]]:
        """For each gate that makes a CX(0, 1), how it does so. The usual and short come first."""
        ways = {gate.name: make_cx(gate) for gate in self._entanglers}

        def rank(name: str) -> tuple[int, int]:
            if name in USUAL_ENTANGLERS:
                return 0, USUAL_ENTANGLERS.index(name)
            return 1, sum(gate.name == name for gate in ways[name])

        return {name: ways[name] for name in sorted(ways, key=rank) if ways[name]}

    def write_rotation(self, run: tuple[Gate | Unitary, ...]) -> Sequence[Gate | Unitary]:
        """Return gates in a row on qubit 0 in the device's own; as they are, if none are fewer."""
        if run not in self._written:
            if len(self._written) >= _MOST_REMEMBERED:
                self._written.clear()
            matrix = reduce(lambda product, gate: gate_matrix(gate) @ product, run, np.eye(2))
            merged = self.rotations.write(matrix)
            is_native = all(gate.name in self.kept for gate in run)
            can_merge = all(gate.name in self.kept | VIRTUAL for gate in merged)
            stays = is_native and (len(run) <= len(merged) or not can_merge)
            self._written[run] = run if stays else merged
        return self._written[run]


def choose_gate_set(
    gates: Mapping[str, NativeGate], has_errors: Callable[[str], bool], device: str
) -> GateSet:
    """Return the gate set of a device. Gates whose errors are known come before all others.

    Raises:
        InputError: if the gates do not make every rotation and a CX; it says which they lack.
    """
    rotations = None
    for way in find_rotations(gates):
        rotations = rotations or way
        if all(has_errors(name) for name in way.names - VIRTUAL):
            rotations = way
            break
    if rotations is None:
        raise _refusal(f"{device} has no gates that make every rotation exactly", gates, 1)
    kept = [n for n in rotations.names if gates[n].is_adjustable and gates[n].bounds is None]
    pairs = [gate for gate in gates.values() if gate.size == 2]
    for entanglers in ([gate for gate in pairs if has_errors(gate.name)], pairs):
        # A simulator has dozens, all of which act anywhere, and the usual ones are enough.
        if len(entanglers) > 2 * len(USUAL_ENTANGLERS):
            entanglers = [g for g in entanglers if g.name in USUAL_ENTANGLERS] or entanglers
        found = GateSet(rotations, entanglers, kept)
        if found.cx_from:
            return found
    raise _refusal(f"{device} has no two-qubit gate from which wcfq can make a CX", gates, 2)


def _refusal(cause: str, gates: Mapping[str, NativeGate], size: int) -> InputError:
    described = []
    for gate in gates.values():
        if gate.size != size:
            continue
        if not gate.has_matrix:
            described.append(f"{gate.name} (which has neither a matrix nor a definition)")
        elif len(gate.free) < len(gate.operation.params):
            described.append(f"{gate.name} (at a fixed angle)")
        elif gate.bounds is not None:
            described.append(f"{gate.name} (within bounds)")
        else:
            described.append(gate.name)
    kind = "one-qubit" if size == 1 else "two-qubit"
    return InputError(f"{cause}; its {kind} gates are {', '.join(described) or 'none'}")
