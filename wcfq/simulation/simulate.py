"""Run a protocol on an engine, or take in counts from elsewhere."""

import secrets
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from wcfq.cheating.named import choose_strategy
from wcfq.cheating.strategy import Strategy, execution
from wcfq.core import limits
from wcfq.core.errors import InputError, quoted
from wcfq.core.numbers import parse_whole
from wcfq.protocols.tef import GameProtocol, Source, load
from wcfq.simulation.budget import require_within_reach
from wcfq.simulation.exact import require_channel_noise, run_exact
from wcfq.simulation.judge import Setting, judge
from wcfq.simulation.noise import NoiseSpecs, parse_noise
from wcfq.simulation.result import Result
from wcfq.simulation.tally import tally_counts, with_loss
from wcfq.synthesis.program import OUTPUT_REGISTERS, synthesise

METHODS = {"aer": ("auto", "trajectory-tree", "shot-by-shot"), "exact": ("auto",)}
DEFAULT_SHOTS = 10_000


def simulate(
    protocol: Source,
    *,
    cheat: str | None = None,
    strategy: str | Strategy | None = None,
    noise: NoiseSpecs = None,
    shots: int = DEFAULT_SHOTS,
    seed: int | None = None,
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
        seed: the same seed gives the same result. None draws one, which the result records.
        engine: ``aer`` samples the circuit; ``exact`` computes the probabilities with NumPy.
        method: for Aer, ``trajectory-tree``, ``shot-by-shot``, or ``auto`` for the faster.

    >>> round(simulate("phone", cheat="alice", engine="exact").cheater_wins.p, 6)
    1.0
    """
    engine, method = parse_engine(engine, method)
    parsed, shots = parse_noise(noise), parse_shots(shots)
    used_seed = secrets.randbits(32) if seed is None else parse_whole(seed, "seed")
    if engine == "exact":
        require_channel_noise(parsed)
    loaded = load(protocol)
    if isinstance(loaded, GameProtocol):
        loaded.require_short()
    if engine == "aer":
        require_within_reach(loaded)
    run = execution(loaded, choose_strategy(loaded, cheat, strategy, used_seed))
    sends = [bool(action.sent and parsed.loss) for action in run.actions]
    if engine == "exact":
        tally, method = run_exact(run, parsed)
        tally = with_loss(tally, sends, lambda chances: chances * parsed.loss)
        seeded = seed is not None or (run.strategy is not None and run.strategy.name == "random")
        setting = Setting(engine, method, None, used_seed if seeded else None, parsed.specs)
        return judge(run, tally, setting)
    from wcfq.simulation.sampling import run_aer

    # A child stream, so that it is independent of the one behind a random strategy.
    rng = np.random.default_rng(np.random.SeedSequence(used_seed).spawn(1)[0])
    tally, method, notes = run_aer(run, parsed, shots, method, rng)
    tally = with_loss(tally, sends, lambda n: rng.binomial(n.astype(int), parsed.loss))
    setting = Setting(engine, method, shots, used_seed, parsed.specs, not parsed.in_devices, notes)
    return judge(run, tally, setting)


def result_from_counts(
    protocol: Source,
    counts: Any,
    *,
    cheat: str | None = None,
    strategy: str | Strategy | None = None,
    seed: int = 0,
    ideal: bool = False,
) -> Result:
    """The result of :func:`circuit` or its export, with the same arguments, run anywhere.

    ``counts`` is a ``SamplerV2`` pub result, or a mapping from Qiskit's bit strings (out_b, out_a,
    then check from its last bit to its first; spaces do not matter) to numbers of shots. The
    bound applies only if you vouch with ``ideal`` that the backend's gates were.
    """
    loaded = load(protocol)
    run = execution(loaded, choose_strategy(loaded, cheat, strategy, seed))
    tally = tally_counts(
        synthesise(run), counts if isinstance(counts, Mapping) else _joined(counts)
    )
    if not tally.total:
        raise InputError("counts: there are no shots")
    return judge(run, tally, Setting("external", "counts", round(tally.total), None, (), ideal))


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


def _joined(pub_result: Any) -> Counter[str]:
    try:
        names = [name for name in ("check", *OUTPUT_REGISTERS.values()) if name in pub_result.data]
        columns = [pub_result.data[name].get_bitstrings() for name in reversed(names)]
    except (AttributeError, TypeError):
        raise InputError(
            f"counts: expected a mapping or one SamplerV2 pub result, got {quoted(pub_result)}"
        ) from None
    return Counter(map("".join, zip(*columns, strict=True)))
