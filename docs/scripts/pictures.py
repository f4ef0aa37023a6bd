"""Draw the manual's pictures: python docs/scripts/pictures.py"""

from pathlib import Path

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

import wcfq

FOLDER = Path(__file__).parents[1] / "pictures"
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#555555"
S = np.sqrt(0.5)


def angle_for(chance: float) -> float:
    """The angle of the RY that turns |0⟩ to |1⟩ with this chance."""
    return 2 * np.arcsin(np.sqrt(chance))


def draw_moves() -> None:
    """The three simple moves; the merge and the split are only just valid."""
    moves = {
        "raise": ([(1, 1)], [(2, 1)]),
        "merge: the mean of x is kept": ([(1, 0.5), (3, 0.5)], [(2, 1)]),
        "split: the mean of 1/x is kept": ([(1.5, 1)], [(1, 0.5), (3, 0.5)]),
    }
    with wcfq.drawing(FOLDER / "moves.png") as figure:
        panels = wcfq.add_panels(figure, 3, 3, (2.1, 0.9))
        for axes, (title, (before, after)) in zip(panels, moves.items(), strict=True):
            for points, face, label in (before, "white", "before"), (after, GREY, "after"):
                places, weights = np.transpose(points)
                axes.scatter(places, 0 * places, 120 * weights, face, edgecolors=GREY, label=label)
            for start, _ in before:
                for end, _ in after:
                    bend = f"arc3,rad={-0.6 * np.sign(end - start)}"
                    arrow = {"arrowstyle": "->", "color": BLUE, "connectionstyle": bend}
                    axes.annotate("", (end, 0.25), (start, 0.25), arrowprops=arrow)
            axes.set(title=title, xlim=(0, 3.5), ylim=(-0.4, 1.3), yticks=[], xlabel="x")
            axes.spines["left"].set_visible(False)
        wcfq.add_legend(figure)


def draw_circuit() -> None:
    """Spekkens and Rudolph's protocol, with the gates that the manual writes by hand."""
    a, spare = alice = QuantumRegister(2, "alice")
    (m,) = msg = QuantumRegister(1, "msg")
    b, c = bob = QuantumRegister(2, "bob")
    check, out_a, out_b = map(ClassicalRegister, (3, 1, 1), ("check", "out_a", "out_b"))
    flip = QuantumCircuit(alice, msg, bob, check, out_a, out_b)
    flip.barrier(alice, msg, label="1 Alice")
    flip.ry(angle_for(S), a)
    flip.cx(a, m)
    flip.barrier(msg, bob, label="2 Bob")
    flip.cry(angle_for(S), m, b)
    flip.cx(b, m)
    flip.cx(m, c)
    flip.barrier(alice, msg, label="3 Alice")
    flip.cx(m, a)
    flip.ccx(m, a, spare)
    flip.measure(spare, check[0])
    flip.barrier(msg, bob, label="4 Bob")
    flip.cx(c, m)
    flip.measure(m, check[1])
    flip.cry(-angle_for(2 * S - 1), b, c, ctrl_state=0)
    flip.measure([c, a, b], [check[2], out_a[0], out_b[0]])
    assert abs(wcfq.check(flip).bias - (S - 0.5)) < 1e-6
    figure = flip.draw("mpl", style="bw", fold=-1)
    figure.savefig(FOLDER / "circuit.png", dpi=100, bbox_inches="tight")


def draw_attack() -> None:
    """The endings when Alice bends her coin: the manual's formula, and executed attacks."""
    protocol = wcfq.load("spekkens-rudolph")
    q = np.linspace(0, 1, 401)
    wins = (np.sqrt((1 - q) * (2 - 2 * S)) + np.sqrt(q * (1 - S) * (2 * S - 1))) ** 2
    tried = [0, 0.05, 3 - 2 * np.sqrt(2), 0.35, 0.5, S, 0.9]
    runs = [run_bent_coin(protocol, chance) for chance in tried]
    curves = (
        ("Alice wins", wins, [run.alice_wins.p for run in runs], BLUE),
        ("Bob wins", q * S, [run.disagree.p for run in runs], ORANGE),
        ("Alice is caught", 1 - wins - q * S, [run.abort.p for run in runs], GREEN),
    )
    with wcfq.drawing(FOLDER / "attack.png") as figure:
        (axes,) = wcfq.add_panels(figure, 1, 1, (4.8, 2.4))
        for label, formula, executed, colour in curves:
            axes.plot(q, formula, color=colour, label=label)
            axes.plot(tried, executed, "o", color=colour, clip_on=False)
        axes.axhline(S, color="black", linestyle="--", linewidth=0.8, label="the bound, 1/√2")
        for place, name in (tried[2], "best attack"), (S, "honest"):
            axes.axvline(place, color=GREY, linewidth=0.5)
            axes.text(place + 0.01, 0.76, name)
        axes.set(xlim=(0, 1), ylim=(0, 0.82), ylabel="probability")
        axes.set_xlabel("q, the chance that Alice's coin shows 1")
        wcfq.add_legend(figure, title="Lines are the formula, and dots are exact runs.")


def run_bent_coin(protocol: wcfq.Protocol, chance: float):
    """The outcomes if Alice's coin shows 1 with this chance, and she is honest from then on."""
    toss, erase = QuantumCircuit(2), QuantumCircuit(2)
    toss.ry(angle_for(chance), 0)
    toss.cx(0, 1)
    erase.cx(0, 1)
    attack = wcfq.build_strategy(protocol, "alice", [toss, erase], memory=1)
    return wcfq.simulate(protocol, strategy=attack, engine="exact").outcomes


if __name__ == "__main__":
    wcfq.show("spekkens-rudolph", FOLDER / "frames.png")
    draw_moves()
    draw_circuit()
    draw_attack()
