"""Run a protocol on an engine."""

import secrets
from dataclasses import replace
from functools import partial

import numpy as np

from wcfq.bounds.certificate import certify_beside
from wcfq.cheating.named import StrategySource, choose_strategy
from wcfq.core import limits
from wcfq.core.errors import InputError
from wcfq.core.numbers import parse_whole
from wcfq.core.seeds import Seed, parse_seed
from wcfq.engines.claims import require_claimable
from wcfq.engines.forecast import announce_building
from wcfq.engines.interface import engine_named, parse_engine
from wcfq.engines.tally import with_loss
from wcfq.noise.specs import NoiseSpecs, parse_noise
from wcfq.passes import noisy_circuit
from wcfq.protocols.loading import Source, load
from wcfq.protocols.strategy import run_circuit
from wcfq.results.result import Result
from wcfq.results.verdict import Setting, judge

DEFAULT_SHOTS = 10_000
_ADAPTED_NOTE = (
    "The strategy adapted is tuned for a cheater with an ideal device, but here its own many gates "
    "are noisy too. For the attack that the bound is about, set --ideal-cheater."
)


def simulate(
    protocol: Source,
    *,
    cheat: str | None = None,
    strategy: StrategySource = None,
    noise: NoiseSpecs = None,
    shots: int = DEFAULT_SHOTS,
    seed: Seed | None = None,
    engine: str = "aer",
    method: str = "auto",
    ideal_cheater: bool = False,
    target: int | None = None,
    or_better: bool = False,
    claim_on_abort: bool = False,
) -> Result:
    """Execute a protocol and compare the outcome with its bound.

    Args:
        protocol: anything that :func:`load` takes.
        cheat: ``alice`` or ``bob``; None for an honest run.
        strategy: the cheater's, by name, as built, or as a circuit or OpenQASM file in the form
            that :func:`circuit` gives it; ``optimal`` by default.
        noise: a spec such as ``"loss:0.01"``, an Aer ``NoiseModel``, a ``BackendV2`` or
            ``Target``, or a list of them.
        shots: how many runs are sampled.
        seed: the same seed gives the same result. The result records it, also if it was drawn:
            from a NumPy ``Generator``, or afresh for None.
        engine: ``aer`` samples the circuit; ``sparse`` does so on the amplitudes that are not
            zero, which is faster; ``exact`` computes the probabilities.
        method: for Aer, ``trajectory-tree``, ``shot-by-shot``, or ``auto`` for the faster.
        ideal_cheater: device noise acts on the honest party only.
        target: the value of a strong coin that the cheater wants; else 0 for Alice and 1 for Bob.
        or_better: the bounds hold for every device with at most this noise. The run itself has
            exactly this noise.
        claim_on_abort: a party whose check fails outputs its own win, and the run goes on.

    Returns:
        A :class:`Result`, with the chance of each outcome, the bounds and a ``verdict``.

    Raises:
        InputError: an argument cannot be read, or does not fit the protocol or another argument.
        TooLargeError: the run is beyond the engine's limits.

    >>> round(simulate("phone", cheat="alice", engine="exact").cheater_wins.p, 6)
    1.0
    """
    engine, method = parse_engine(engine, method)
    parsed, shots = replace(parse_noise(noise), or_better=bool(or_better)), parse_shots(shots)
    used_seed = secrets.randbits(32) if seed is None else parse_seed(seed)
    loaded, chosen = load(protocol), engine_named(engine)
    loaded.require_short()
    if claim_on_abort:
        require_claimable(loaded)
    chosen.require_reach(loaded, parsed)
    announce_building(loaded, parsed)
    played = choose_strategy(loaded, cheat, strategy, used_seed, parsed, target)
    if ideal_cheater:
        if played is None:
            raise InputError("an ideal cheater needs a cheater: set cheat to alice or bob")
        parsed = replace(parsed, spared=played.party)
    # Only the gates say what a step leaves behind when its check fails.
    gates = claim_on_abort or chosen.needs_gates(parsed)
    run = noisy_circuit(run_circuit(loaded, played), parsed, gates=gates)
    run = replace(run, claim_on_abort=bool(claim_on_abort))
    # A child stream, so that it is independent of the one behind a random strategy.
    rng = np.random.default_rng(np.random.SeedSequence(used_seed).spawn(1)[0])
    tally, method = certify_beside(loaded, partial(chosen.run, run, parsed, shots, method, rng))
    notes = []
    if played and played.name == "adapted" and parsed.on_gates and not ideal_cheater:
        notes.append(_ADAPTED_NOTE)
    setting = Setting(engine, method, shots, used_seed, parsed, notes=notes)
    if chosen.SAMPLES:
        tally = with_loss(tally, run, lambda n: rng.binomial(n.astype(int), parsed.loss))
    else:
        tally = with_loss(tally, run, lambda chances: chances * parsed.loss)
        seeded = seed is not None or (played is not None and played.name == "random")
        setting = replace(setting, shots=None, seed=used_seed if seeded else None)
    return judge(loaded, played, run, tally, setting)


def parse_shots(shots: object) -> int:
    """Read a number of shots."""
    count = parse_whole(shots, "shots", least=1)
    limits.require_at_most(count, limits.SHOTS, "shots", "Use fewer, or the engine exact.")
    return count
