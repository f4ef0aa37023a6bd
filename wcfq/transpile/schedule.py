"""Give each operation its time, and fill the gaps with delays."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from wcfq.circuits.gates import Gate

_AS_EARLY_AS_POSSIBLE = ("check", "measure", "reset", "barrier")


def scheduled(
    pieces: Sequence[Sequence[Gate]], ticks: Callable[[Gate], int], alignment: int
) -> list[list[Gate]]:
    """The pieces with a ``delay`` of so many ticks before each operation for which a qubit waits.

    Measurements and handovers come as early as they can. Gates come as late as those allow, so
    that a qubit stays at |0⟩, where it cannot decay, until it is needed.
    """
    gates = [gate for piece in pieces for gate in piece]
    lengths = list(map(ticks, gates))
    slots = [-(-length // alignment) * alignment for length in lengths]
    starts, free = [], defaultdict[int, int](int)
    for gate, slot in zip(gates, slots, strict=True):
        starts.append(max(free[qubit] for qubit in gate.qubits))
        free.update(dict.fromkeys(gate.qubits, starts[-1] + slot))
    needed: dict[int, int] = {}
    for index, gate in reversed(list(enumerate(gates))):
        deadlines = [needed[qubit] for qubit in gate.qubits if qubit in needed]
        if deadlines and gate.name not in _AS_EARLY_AS_POSSIBLE:
            starts[index] = min(deadlines) - slots[index]
        needed.update(dict.fromkeys(gate.qubits, starts[index]))
    free.clear()
    times = zip(starts, lengths, strict=True)
    timed: list[list[Gate]] = [[] for _ in pieces]
    for piece, filled in zip(pieces, timed, strict=True):
        for gate, (start, length) in zip(piece, times, strict=False):
            filled += [
                Gate("delay", (q,), (start - free[q],)) for q in gate.qubits if start > free[q]
            ]
            filled.append(gate)
            free.update(dict.fromkeys(gate.qubits, start + length))
    return timed
