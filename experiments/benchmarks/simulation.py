"""The engines against default Aer, and their growth with length and shots.

Times are CPU seconds on one thread. They include solving and synthesis, and leave out the bound.
Default Aer would take hours, so it is measured on few shots and scaled up.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

from plain import plain_circuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from reporting import ROOT, print_table

import wcfq
from wcfq.cheating.named import choose_strategy
from wcfq.protocols.strategy import run_circuit

HERE = Path(__file__).parent
SHOTS = 10_000


def depolarized(rate, **options):
    return {"noise": f"gate-depolarizing:{rate:g}", "shots": SHOTS} | options


def measured(name, runs):
    """In a process of its own: the seconds to build the protocol, and each run's figures."""
    line = [sys.executable, HERE / "engine_times.py", name, json.dumps(runs)]
    settings = {"PYTHONPATH": str(ROOT), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(line, stdout=subprocess.PIPE, check=True, env=os.environ | settings)
    found = json.loads(done.stdout)
    return found["building"], found["runs"]


def default_aer_seconds(circuit, timed_shots, shots, model=None):
    """From two sizes, so that the set-up is counted once and is not scaled with the shots."""
    simulator, seconds = AerSimulator(noise_model=model, max_parallel_threads=1), []
    for count in (2, timed_shots):
        started = time.process_time()
        simulator.run(circuit, shots=count).result().get_counts()
        seconds.append(time.process_time() - started)
    return seconds[1] + (seconds[1] - seconds[0]) / (timed_shots - 2) * (shots - timed_shots)


def noise_model(rate):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(rate, 1), ["x", "z", "ry"])
    model.add_all_qubit_quantum_error(depolarizing_error(rate, 2), ["cx"])
    return model


def up_to_half_failing(name, rate):
    """This rate, about the one at which half of the honest runs fail, and one between."""
    failed = measured(name, [depolarized(rate, engine="sparse")])[1][0]["failed"]
    factor = math.log(0.5) / math.log(1 - failed)
    return [float(f"{rate * factor**power:.2g}") for power in (0, 0.5, 1)]


def report_noisy(name, rates, aer_shots):
    """Default Aer is timed on ``aer_shots`` shots."""
    runs = [depolarized(rate, engine=engine) for engine in ("sparse", "aer") for rate in rates]
    building, ours = measured(name, runs)
    circuit, rows = wcfq.circuit(name, barriers=False), []
    for k, rate in enumerate(rates):
        default = default_aer_seconds(circuit, aer_shots, SHOTS, noise_model(rate))
        for engine, run in [("sparse", ours[k]), ("aer", ours[len(rates) + k])]:
            seconds = building + run["seconds"]
            times = (f"{run['seconds']:.2f}", f"{seconds:.2f}", f"{run['MB']:.0f}")
            ratio = f"{default / seconds:,.0f}× ({default:,.0f} s)"
            rows.append([f"{rate:g}", f"{run['failed']:.0%}", f"`{engine}`", *times, ratio])
    times = ["Sampling s", "With building s", "Peak MB"]
    print_table([f"`{name}`", "Failed", "Engine", *times, "Default Aer"], rows)


def report_noiseless(name="designed:8", shots=100_000):
    protocol, cheaters, rows = wcfq.load(name), (None, "bob"), []
    building, ours = measured(name, [{"cheat": cheat, "shots": shots} for cheat in cheaters])
    for cheat, run in zip(cheaters, ours, strict=True):
        plain = plain_circuit(run_circuit(protocol, choose_strategy(protocol, cheat, None, 0)))
        seconds, default = building + run["seconds"], default_aer_seconds(plain, 1000, shots)
        ratio = f"{default / seconds:,.0f}× ({default:,.0f} s)"
        rows.append(["Bob cheats" if cheat else "honest", f"{seconds:.3f}", ratio])
    print_table([f"`{name}`, {shots:,} shots", "`aer` s", "Default Aer"], rows)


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


def report_growth(name="designed:8", rate=1e-4):
    engines, rows = ("sparse", "aer"), []
    with tempfile.TemporaryDirectory() as folder:
        for copies, shots in [(1, SHOTS), (10, SHOTS), (1, 10 * SHOTS)]:
            game, path = repeated(wcfq.load(name).game, copies), f"{folder}/game.json"
            wcfq.write_game(game, path)
            _, runs = measured(path, [depolarized(rate, engine=e, shots=shots) for e in engines])
            times = (f"{run['seconds']:.2f}" for run in runs)
            rows.append([str(game.length), f"{shots:,}", f"{runs[0]['failed']:.1%}", *times])
    print_table(["Transitions", "Shots", "Failed", "`sparse` s", "`aer` s"], rows)


def report_reach():
    rows = []
    for name, options in [
        ("designed:8", depolarized(1e-3, engine="exact", cheat="bob")),
        ("designed:12", depolarized(3e-4, engine="exact")),
        ("designed:20", {"noise": "over-rotation:0.003", "engine": "sparse"}),
        ("dip-dip-boom:200", depolarized(1e-5, engine="sparse")),
    ]:
        building, [run] = measured(name, [options])
        what = f"`{name}`" + ", Bob cheats" * ("cheat" in options)
        times = (f"{building:.2f}", f"{run['seconds']:.2f}", f"{run['MB']:.0f}")
        rows.append([what, f"`{options['noise']}`", f"`{options['engine']}`", *times])
    print_table(["Protocol", "Noise", "Engine", "Building s", "Running s", "Peak MB"], rows)


if __name__ == "__main__":
    report_noisy("designed:20", up_to_half_failing("designed:20", 1e-4), 100)
    report_noisy("designed:39", [3e-5], 20)
    report_noiseless()
    report_growth()
    report_reach()
