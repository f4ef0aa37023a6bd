"""Judge counts from another simulator, or from a device."""

from dataclasses import replace
from typing import Any

from wcfq.cheating.named import StrategySource, choose_strategy
from wcfq.core.errors import InputError
from wcfq.core.seeds import Seed
from wcfq.engines.claims import require_claimable
from wcfq.engines.tally import tally_counts
from wcfq.formats.counts import read_counts
from wcfq.formats.named_bits import name_bits
from wcfq.noise.specs import IDEAL, NoiseProfile, NoiseSpecs, parse_backend, parse_noise
from wcfq.passes import fit_to_device, noisy_circuit
from wcfq.protocols.loading import Source, load
from wcfq.protocols.strategy import run_circuit
from wcfq.results.assumptions import device_of
from wcfq.results.result import Result
from wcfq.results.verdict import Setting, judge
from wcfq.results.vouched_noise import judge_vouched_noise
from wcfq.synthesis.synthesise import synthesise

_CALIBRATION_NOTE = "The bounds hold if the device had exactly the noise of this calibration."
_MEAN_READOUT_NOTE = (
    "The counts contradict the snapshot's readout errors for 0 and for 1, but fit their mean, with "
    "which Aer simulates it. The bounds are for that mean."
)
_RANGE_NOTE = "The bounds hold if the device had at most this noise, which counts cannot prove."


def result_from_counts(
    protocol: Source,
    counts: Any,
    *,
    cheat: str | None = None,
    strategy: StrategySource = None,
    seed: Seed = 0,
    ideal: bool = False,
    backend: Any = None,
    target: int | None = None,
    bit_order: str | None = None,
    noise: NoiseSpecs = None,
    or_better: bool = False,
    claim_on_abort: bool = False,
) -> Result:
    """Judge the counts of :func:`circuit` or its export, wherever that was run.

    Args:
        protocol: anything that :func:`load` takes.
        counts: a result of Qiskit's, Cirq's or Braket's; a mapping from bit strings or integers to
            numbers of shots; a list of shots for each register; or the path of a JSON file of
            these. For a protocol or strategy that was read from a circuit, they may also be the
            counts of that circuit.
        cheat: the cheater for whom the circuit was made; None for an honest run.
        strategy: the strategy with which the circuit was made.
        seed: the seed with which it was made. Only the strategy ``random`` uses it.
        target: the value of a strong coin for which it was made.
        ideal: vouches that the device had no noise, so that the ideal bounds apply.
        backend: the one that the circuit was made for. This vouches that the device had the noise
            of its calibration, so that the bounds under that noise apply.
        bit_order: for keys that cannot show it. With ``qiskit`` a key's last character is the
            circuit's first bit, and with ``file`` its first character is.
        or_better: vouches only that the device had at most the noise of ``backend`` or ``noise``.
            The bounds then hold for every such device.
        noise: with ``or_better``, specs such as ``"gate-depolarizing:1e-3"``, for a device that
            ran the gates of :func:`circuit` as they are.
        claim_on_abort: in a shot with a failed check, that party's output counts as its own win.

    Returns:
        A :class:`Result`, as from :func:`simulate`. No bound applies if you vouch for no noise, or
        if the counts contradict it; the ``notes`` then say why.

    Raises:
        InputError: the counts cannot be read, or do not fit the circuit's bits.

    >>> counts = {"00000": 208, "00011": 192}
    >>> result = result_from_counts("spekkens-rudolph", counts, ideal=True, bit_order="file")
    >>> result.outcomes.bob_wins.p, result.classical.beaten
    (0.48, True)
    """
    loaded = load(protocol)
    if claim_on_abort:
        require_claimable(loaded)
    parsed = _vouched_noise(ideal, backend, noise, bool(or_better))
    played = choose_strategy(loaded, cheat, strategy, seed, target=target)
    written = synthesise(run_circuit(loaded, played), elementary=())
    run = noisy_circuit(run_circuit(loaded, played), IDEAL)
    layout = run.bits
    if device := device_of(parsed):
        # A circuit for a backend is one that we wrote.
        written, layout = fit_to_device(run_circuit(loaded, played), device), None
    shots, notes = read_counts(counts, name_bits(written).layout(), layout, bit_order)
    if parsed.specs:
        run = noisy_circuit(run_circuit(loaded, played), parsed)
        notes.append(_RANGE_NOTE if or_better else _CALIBRATION_NOTE)
    run = replace(run, claim_on_abort=bool(claim_on_abort))
    known = ideal or bool(parsed.specs)
    setting = Setting("external", "counts", shots.total(), None, parsed, known, notes)
    result = judge(loaded, played, run, tally_counts(run, shots), setting)
    if not known:
        return result
    vouched: NoiseSpecs = backend
    if parsed.specs and (backend is None or isinstance(backend, str)):
        vouched = parsed.specs
    judged = judge_vouched_noise(result, loaded, played, vouched)
    if judged.verdict != result.verdict and device and device.as_aer_runs_it is not None:
        simulated = result_from_counts(
            loaded,
            counts,
            strategy=played,
            backend=device.as_aer_runs_it,
            bit_order=bit_order,
            or_better=or_better,
            claim_on_abort=claim_on_abort,
        )
        if simulated.verdict == result.verdict:
            return replace(simulated, notes=(*simulated.notes, _MEAN_READOUT_NOTE))
    return judged


def _vouched_noise(ideal: bool, backend: Any, noise: NoiseSpecs, or_better: bool) -> NoiseProfile:
    """Return the noise that the user says the device had, or had at most."""
    parsed = parse_noise(noise)
    given = {"ideal": bool(ideal), "backend": backend is not None, "noise": bool(parsed.specs)}
    names = [name for name, is_given in given.items() if is_given]
    if len(names) > 1:
        raise InputError(
            f"give {names[0]} or {names[1]}, not both: each says what noise the device had"
        )
    if parsed.specs and not or_better:
        raise InputError("counts take noise only with or_better, as the most that the device had")
    if parsed.model is not None:
        raise InputError("for counts, give a device as backend, and not as noise")
    if or_better and not names:
        raise InputError(
            "or_better needs the most noise that the device had: give backend or noise"
        )
    return replace(parsed if backend is None else parse_backend(backend), or_better=or_better)
