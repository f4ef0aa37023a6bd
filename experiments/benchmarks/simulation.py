"""The simulator against default Aer, and its growth with the length of the game.

Our times are medians of three. They start from the protocol's name, so they include solving,
certifying and synthesis. A baseline's time is Aer's alone, measured on fewer shots and scaled up.
"""

from fractions import Fraction
from functools import partial
from operator import itemgetter

from plain import plain_circuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from reporting import print_table, timed

import wcfq
from wcfq.cheating.named import choose_strategy
from wcfq.engines.aer import noisy_circuit
from wcfq.noise.noisy_gates import with_noise
from wcfq.noise.specs import parse_noise
from wcfq.protocols.execution import execution
from wcfq.synthesis.program import synthesise

NAME = "designed:8"
BASELINE_SHOTS = 5000
REPEATS = 3


def baseline_seconds(circuit, shots, model=None):
    simulator = AerSimulator(noise_model=model)
    fixed, scaled = (
        timed(lambda n=n: simulator.run(circuit, shots=n).result().get_counts())[1]
        for n in (BASELINE_SHOTS // 10, BASELINE_SHOTS)
    )
    # Two sizes, so that the set-up is counted once and is not scaled with the shots.
    return scaled + (scaled - fixed) / (0.9 * BASELINE_SHOTS) * (shots - BASELINE_SHOTS)


def baselines():
    """Each run's options, and the circuit and noise model that default Aer gets for it."""
    protocol = wcfq.load(NAME)
    for cheat in (None, "bob"):
        run = execution(protocol, choose_strategy(protocol, cheat, None, 0))
        yield {"cheat": cheat, "shots": 100_000}, plain_circuit(run), None
    for spec in ("depolarizing:0.01", "amplitude-damping:0.01"):
        noise = parse_noise(spec)
        circuit, _, _ = noisy_circuit(with_noise(synthesise(execution(protocol)), noise), noise)
        yield {"noise": spec, "shots": 10_000}, circuit, None
    for chance in (1e-5, 1e-4):
        model = NoiseModel()
        model.add_all_qubit_quantum_error(depolarizing_error(chance, 1), ["x", "z", "ry"])
        model.add_all_qubit_quantum_error(depolarizing_error(chance, 2), ["cx"])
        yield (
            {"noise": f"gate-depolarizing:{chance:g}", "shots": 10_000},
            wcfq.circuit(protocol),
            model,
        )


def report_speedups():
    rows = []
    for options, circuit, model in baselines():
        work = partial(wcfq.simulate, NAME, seed=1, **options)
        result, ours = sorted((timed(work) for _ in range(REPEATS)), key=itemgetter(1))[
            REPEATS // 2
        ]
        theirs = baseline_seconds(circuit, options["shots"], model)
        run = options.get("noise") or ("Bob cheats" if options["cheat"] else "honest")
        cells = (f"{options['shots']:,}", result.method, f"{ours:.3f}", f"{theirs:,.1f}")
        rows.append([run, *cells, f"{theirs / ours:,.0f}×"])
    print_table([f"`{NAME}`", "Shots", "Method", "wcfq s", "Baseline s", "Ratio"], rows)
    noise = ["loss:0.01", "depolarizing:0.01", "amplitude-damping:0.01"]
    _, seconds = timed(lambda: wcfq.simulate(NAME, noise=noise, engine="exact"))
    print_table(
        ["Exact engine", "Seconds"], [[f"`{NAME}` with {', '.join(noise)}", f"{seconds:.2f}"]]
    )


def repeated(game, copies):
    """The game, then smaller copies of it, each starting from the last one's final point."""
    frames, scale = list(game.frames), Fraction(1, 100)
    for _ in range(copies - 1):
        [(x, y)] = frames[-1]
        half = Fraction(1, 2)
        frames.append({(x, y): half, (x + scale, y): half})
        frames += [
            {(x + scale * a, y + scale * b): weight for (a, b), weight in frame.items()}
            for frame in game.frames
        ]
    return wcfq.Game(frames)


def report_growth():
    rows = []
    for copies in (1, 10):
        game = repeated(wcfq.load(NAME).game, copies)
        _, seconds = timed(
            lambda game=game: wcfq.simulate(game, cheat="bob", shots=100_000, seed=1)
        )
        qubits = wcfq.load(game).qubits.total
        rows.append(
            [str(game.length), str(qubits), f"{seconds:.2f}", f"{1000 * seconds / game.length:.0f}"]
        )
    print_table(["Transitions", "Qubits", "Seconds", "ms a transition"], rows)


if __name__ == "__main__":
    wcfq.simulate("spekkens-rudolph", cheat="bob")  # Imports are timed in commands.py.
    report_speedups()
    report_growth()
