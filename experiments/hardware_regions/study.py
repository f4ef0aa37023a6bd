"""The two-qubit and readout errors at which each short protocol beats every classical one.

A protocol does so while its honest runs fail less often than (1 − P_A*)(1 − P_B*). The bounds are
proved for every device with at most that noise, and a party whose check fails claims the win.
Failure rates are exact.

- A region is for ``gate-depolarizing:P,P/10`` with ``readout:R``, and no idle decay. Its edge is
  found on five rays from the origin, to 0.5% and from the inside, and drawn straight between them.
- An IBM snapshot is marked at the mean errors of the gates and measurements of its Spekkens–Rudolph
  circuit; an average two-qubit infidelity e is P = 4e/3. Its verdict comes from the whole scheduled
  circuit, with idle decay, so a snapshot inside a region can still fail. A longer protocol is run
  on a snapshot if the mark lies in its region, and the one before it beat classical ones there.
- A trapped-ion machine is marked at its published average errors, which every gate and measurement
  is given; a one-qubit infidelity e is P = 2e. Any two ions can share a gate, so nothing is routed.
  These figures leave out memory errors during waits and transport, crosstalk from measuring and
  resetting within a circuit, leakage, and the spread between qubits. So they are no calibration.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np
from qiskit_ibm_runtime import fake_provider

import wcfq
from experiments.style import COLOURS, GREY
from experiments.tables import column, where, write_table

Row = Mapping[str, object]


class IonTrap(NamedTuple):
    """Published average infidelities. That of preparation and measurement counts as readout."""

    name: str
    two_qubit: float
    one_qubit: float
    readout: float
    source: str


ION_TRAPS = (
    IonTrap("Helios", 7.9e-4, 2.5e-5, 4.8e-4, "Quantinuum; arXiv:2511.05465v1"),
    # That service offers Aria without measurements within a circuit, which these protocols use.
    IonTrap("Aria", 4e-3, 5e-4, 3.9e-3, "IonQ; learn.microsoft.com/azure/quantum/provider-ionq"),
)
SNAPSHOT = "IBM snapshot in qiskit-ibm-runtime"
PROTOCOLS = ("spekkens-rudolph", "dip-dip-boom:4", "designed:6", "designed:8")
# Every calibrated snapshot with cz gates and over 100 qubits, and some with ecr or cx.
BACKENDS = """aachen berlin boston fez kingston marrakesh miami pittsburgh torino
brisbane hanoiV2 kolkataV2 sherbrooke"""
ONE_QUBIT_SHARE, PRECISION = 0.1, 0.005
LIMITS = {"x": (5e-4, 3e-2), "y": (3e-4, 4e-2)}
REGION = "beats classical without routing or idle decay"
MARKS = {
    True: {"label": "snapshot, routed and scheduled: beats classical", "color": COLOURS[2]},
    False: {
        "label": "snapshot, routed and scheduled: does not",
        "color": COLOURS[1],
        "marker": "x",
    },
    None: {"label": "snapshot: not run", "color": GREY, "marker": "."},
}
ION_MARKS = {
    True: {
        "label": "ion trap, published errors only: beats classical",
        "color": COLOURS[2],
        "marker": "*",
        "s": 70,
    },
    False: {
        "label": "ion trap, published errors only: does not",
        "color": COLOURS[1],
        "marker": "*",
        "s": 70,
    },
}
# Where a name stands, if not to the right of its mark: the shift in points, and the alignment.
RIGHT, LEFT = ((5, -2), "left"), ((-5, -2), "right")
NAME_PLACES = {
    **dict.fromkeys(("aachen", "berlin", "boston", "marrakesh", "miami", "torino"), LEFT),
    "kingston": ((0, -10), "center"),
    "kolkata": ((2, -10), "right"),
    "sherbrooke": ((-6, 4), "center"),
}


def regenerate(folder: Path) -> None:
    protocols = [wcfq.load(name) for name in PROTOCOLS]
    rows = [row for protocol in protocols for row in edge(protocol)]
    for name in BACKENDS.split():
        rows += snapshot(name, protocols, rows)
    rows += [ion_trap(trap, protocol) for trap in ION_TRAPS for protocol in protocols]
    write_table(folder / "results.csv", rows)
    draw(rows, folder / "figure.png")


def measured(protocol: wcfq.Protocol, noise: object, gate: float, readout: float) -> Row:
    result = wcfq.simulate(
        protocol, noise=noise, engine="exact", or_better=True, claim_on_abort=True
    )
    return {
        "protocol": protocol.name,
        "backend": None,
        "two_qubit_error": gate,
        "readout_error": readout,
        "failure": round(result.classical.failure.p, 9),
        "tolerated_failure": round(result.classical.tolerated, 9),
        "bound_alice": result.bounds.alice,
        "bound_bob": result.bounds.bob,
        "bound_method": result.bound_method,
        "beats_classical": result.classical.beaten,
        "source": None,
    }


def at_rates(protocol: wcfq.Protocol, gate: float, readout: float) -> Row:
    gate, readout = (float(f"{rate:.5g}") for rate in (gate, readout))
    noise = [f"gate-depolarizing:{gate},{gate * ONE_QUBIT_SHARE}", f"readout:{readout}"]
    return measured(protocol, noise, gate, readout)


def ion_trap(trap: IonTrap, protocol: wcfq.Protocol) -> Row:
    gate = round(trap.two_qubit * 4 / 3, 6)
    noise = [f"gate-depolarizing:{gate},{2 * trap.one_qubit}", f"readout:{trap.readout}"]
    row = measured(protocol, noise, gate, trap.readout)
    return {**row, "backend": trap.name, "source": trap.source}


def last_inside(protocol: wcfq.Protocol, gate: float, readout: float) -> Row:
    """The point on the ray through this one that is just inside the region."""
    scale, tried = 1.0, []
    for _ in range(12):
        row = at_rates(protocol, scale * gate, scale * readout)
        # Nearly proportional to the errors, and 1 on the edge.
        ratio = math.log1p(-row["failure"]) / math.log1p(-row["tolerated_failure"])
        if 1 - PRECISION / 2 < ratio < 1 and row["beats_classical"]:
            return row
        tried.append((math.log(scale), math.log(ratio)))
        slope = np.polyfit(*zip(*tried[-2:], strict=True), 1)[0] if tried[1:] else 0.9
        scale *= ((1 - PRECISION / 4) / ratio) ** (1 / slope)
    raise wcfq.SolverError(f"found no edge for {protocol.name} towards {gate}, {readout}")


def edge(protocol: wcfq.Protocol) -> list[Row]:
    """From the readout error alone to the gate error alone."""
    circuit = wcfq.circuit(protocol, barriers=False)
    first = last_inside(protocol, 0.0, 0.1 / circuit.num_clbits)
    last = last_inside(protocol, 0.1 / circuit.count_ops()["cx"], 0.0)
    gate, readout = last["two_qubit_error"], first["readout_error"]
    between = (last_inside(protocol, t * gate, (1 - t) * readout) for t in (0.25, 0.5, 0.75))
    return [first, *between, last]


def snapshot(name: str, protocols: Sequence[wcfq.Protocol], edges: Sequence[Row]) -> Iterator[Row]:
    backend = getattr(fake_provider, f"Fake{name[0].upper()}{name[1:]}")()
    circuit = wcfq.circuit(protocols[0], backend=backend)
    errors = {"gate": [], "measure": []}
    for entry in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in entry.qubits)
        is_measurement = entry.name.startswith("measure")
        if is_measurement or (len(qubits) == 2 and entry.name != "barrier"):
            error = backend.target[entry.name][qubits].error
            errors["measure" if is_measurement else "gate"].append(error)
    gate, readout = round(fmean(errors["gate"]) * 4 / 3, 6), round(fmean(errors["measure"]), 6)
    for protocol in protocols:
        gates, readouts = outline(edges, protocol.name)
        if protocol is not protocols[0] and readout >= np.interp(gate, gates, readouts):
            return
        row = measured(protocol, backend, gate, readout)
        yield {**row, "backend": name.removesuffix("V2"), "source": SNAPSHOT}
        if not row["beats_classical"]:
            return


def outline(rows: Sequence[Row], name: str) -> tuple[list[float], list[float]]:
    own = where(rows, protocol=name, backend=None)
    return column(own, "two_qubit_error"), column(own, "readout_error")


def draw(rows: Sequence[Row], path: Path) -> None:
    marks = [row for row in where(rows, protocol=PROTOCOLS[0]) if row["backend"]]
    with wcfq.drawing(path) as figure:
        panels = wcfq.add_panels(figure, len(PROTOCOLS), 2, (3.9, 3.1))
        for name, axes in zip(PROTOCOLS, panels, strict=True):
            gates, readouts = outline(rows, name)
            fine = np.geomspace(LIMITS["x"][0], gates[-1], 2000)
            heights = np.interp(fine, gates, readouts)
            axes.plot(fine, heights, color=COLOURS[0])
            axes.fill_between(fine, heights, color=COLOURS[0], alpha=0.12, label=REGION)
            for mark in marks:
                run = where(rows, protocol=name, backend=mark["backend"])
                place = mark["two_qubit_error"], mark["readout_error"]
                styles = MARKS if mark["source"] == SNAPSHOT else ION_MARKS
                axes.scatter(*place, zorder=3, **styles[run[0]["beats_classical"] if run else None])
                if run:
                    shift, side = NAME_PLACES.get(mark["backend"], RIGHT)
                    style = {"textcoords": "offset points", "size": 7, "ha": side}
                    axes.annotate(mark["backend"], place, shift, **style)
            axes.set(xscale="log", yscale="log", xlim=LIMITS["x"], ylim=LIMITS["y"], title=name)
            axes.set(xlabel="two-qubit depolarizing P (P/10 on one qubit)", ylabel="readout error")
            axes.tick_params(which="minor", labelleft=False, labelbottom=False)
        figure.suptitle(
            "Where a protocol beats every classical one, with --or-better --claim-on-abort"
        )
        wcfq.add_legend(figure)
