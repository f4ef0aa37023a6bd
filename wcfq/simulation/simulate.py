"""Run a protocol on an engine, or take in counts from elsewhere."""

import secrets
from typing import Any

import numpy as np

from wcfq.cheating.named import choose_strategy
from wcfq.cheating.strategy import Strategy, execution
from wcfq.core import limits
from wcfq.core.errors import InputError, quoted
from wcfq.core.numbers import parse_whole
from wcfq.core.seeds import Seed, parse_seed
from wcfq.protocols.tef import GameProtocol, Source, load
from wcfq.simulation.budget import require_within_reach
from wcfq.simulation.counts import read_counts
from wcfq.simulation.exact import require_channel_noise, run_exact
from wcfq.simulation.judge import Setting, judge
from wcfq.simulation.noise import NoiseSpecs, parse_noise
from wcfq.simulation.result import Result
from wcfq.simulation.tally import tally_counts, with_loss
from wcfq.synthesis.program import synthesise

METHODS = {"aer": ("auto", "trajectory-tree", "shot-by-shot"), "exact": ("auto",)}
DEFAULT_SHOTS = 10_000


def simulate(
    protocol: Source,
    *,
    cheat: str | None = None,
    strategy: str | Strategy | None = None,
    noise: NoiseSpecs = None,
    shots: int = DEFAULT_SHOTS,
    seed: Seed | None = None,
    engine: str = "aer",
    method: str = "auto",
) -> Result:
    """Execute a protocol and compare the outcome with its bound.

    Args:
        protocol: a protocol, a game, a catalogue name or the path of a game file.
        cheat: ``alice`` or ``bob``; None for an honest run.
        strategy: the cheater's, by name or as built; ``optimal`` by default.
        noise: a spec such as ``"loss:0.01"``, an Aer ``NoiseModel``, or a list of them.
        shots: how many runs Aer samples.
        seed: the same seed gives the same result. The result records it, also if it was drawn:
            from a NumPy ``Generator``, or afresh for None.
        engine: ``aer`` samples the circuit; ``exact`` computes the probabilities with NumPy.
        method: for Aer, ``trajectory-tree``, ``shot-by-shot``, or ``auto`` for the faster.

    >>> round(simulate("phone", cheat="alice", engine="exact").cheater_wins.p, 6)
    1.0
    """
    engine, method = parse_engine(engine, method)
    parsed, shots = parse_noise(noise), parse_shots(shots)
    used_seed = secrets.randbits(32) if seed is None else parse_seed(seed)
    if engine == "exact":
        require_channel_noise(parsed)
    loaded = load(protocol)
    if isinstance(loaded, GameProtocol):
        loaded.require_short()
    if engine == "aer":
        require_within_reach(loaded)
    run = execution(loaded, choose_strategy(loaded, cheat, strategy, used_seed))
    if engine == "exact":
        tally, method = run_exact(run, parsed)
        tally = with_loss(tally, run, lambda chances: chances * parsed.loss)
        seeded = seed is not None or (run.strategy is not None and run.strategy.name == "random")
        setting = Setting(engine, method, None, used_seed if seeded else None, parsed.specs)
        return judge(run, tally, setting)
    from wcfq.simulation.sampling import run_aer

    # A child stream, so that it is independent of the one behind a random strategy.
    rng = np.random.default_rng(np.random.SeedSequence(used_seed).spawn(1)[0])
    tally, method, notes = run_aer(run, parsed, shots, method, rng)
    tally = with_loss(tally, run, lambda n: rng.binomial(n.astype(int), parsed.loss))
    setting = Setting(engine, method, shots, used_seed, parsed.specs, not parsed.in_devices, notes)
    return judge(run, tally, setting)


def result_from_counts(
    protocol: Source,
    counts: Any,
    *,
    cheat: str | None = None,
    strategy: str | Strategy | None = None,
    seed: Seed = 0,
    ideal: bool = False,
) -> Result:
    """The result of :func:`circuit` or its export, with the same arguments, run anywhere.

    ``counts`` is a result or ``BitArray`` of Qiskit's, or a mapping from bit strings to numbers
    of shots. These read out_b, out_a, then check from its last bit to its first; or all the other
    way round, if spaces between the registers show that. The bound applies only if you vouch
    with ``ideal`` that the backend's gates were.
    """
    loaded = load(protocol)
    run = execution(loaded, choose_strategy(loaded, cheat, strategy, seed))
    program = synthesise(run)
    shots, notes = read_counts(counts, len(program.check_steps()))
    setting = Setting("external", "counts", shots.total(), None, (), ideal, notes)
    return judge(run, tally_counts(program, shots), setting)


def parse_engine(engine: object, method: object = "auto") -> tuple[str, str]:
    """Read an engine and one of its methods."""
    name, way = str(engine).strip().lower(), str(method).strip().lower()
    if name not in METHODS:
        raise InputError(f"unknown engine {quoted(engine)}; choose from {', '.join(METHODS)}")
    if way not in METHODS[name]:
        known = ", ".join(METHODS[name])
        raise InputError(f"the engine {name} has no method {quoted(method)}; choose from {known}")
    return name, way


def parse_shots(shots: object) -> int:
    """Read a number of shots."""
    count = parse_whole(shots, "shots", least=1)
    limits.require_at_most(count, limits.SHOTS, "shots")
    return count
