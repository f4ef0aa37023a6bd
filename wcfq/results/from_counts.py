"""Judge counts from another simulator, or from a device."""

from typing import Any

from wcfq.cheating.named import StrategySource, choose_strategy
from wcfq.core.errors import InputError
from wcfq.core.seeds import Seed
from wcfq.engines.tally import tally_counts
from wcfq.formats.counts import read_counts
from wcfq.formats.named_bits import name_bits
from wcfq.noise.specs import IDEAL, parse_backend
from wcfq.passes import noisy_circuit
from wcfq.protocols.loading import Source, load
from wcfq.protocols.strategy import run_circuit
from wcfq.results.result import Result
from wcfq.results.verdict import Setting, judge
from wcfq.results.vouched_noise import judge_vouched_noise
from wcfq.synthesis.synthesise import synthesise

_CALIBRATION_NOTE = "The bounds hold if the device had exactly the noise of this calibration."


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
) -> Result:
    """Judge the counts of :func:`circuit` or its export, wherever that was run.

    Args:
        protocol: anything that :func:`load` takes.
        counts: a result of Qiskit's, Cirq's or Braket's; a mapping from bit strings or integers to
            numbers of shots; a list of shots for each register; or the path of a JSON file of
            these. For a protocol or strategy that was read from a circuit, they may also be the
            counts of that circuit.
        cheat: as it was given to make the circuit, like ``strategy``, ``seed`` and ``target``.
        ideal: vouches that the device had no noise, so that the ideal bounds apply.
        backend: the one that the circuit was made for. This vouches that the device had the noise
            of its calibration, so that the bounds under that noise apply.
        bit_order: for keys that cannot show it. With ``qiskit`` a key's last character is the
            circuit's first bit, and with ``file`` its first character is.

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
    played = choose_strategy(loaded, cheat, strategy, seed, target=target)
    written = synthesise(run_circuit(loaded, played), elementary=())
    run = noisy_circuit(run_circuit(loaded, played), IDEAL)
    # A circuit for a backend is one that we wrote.
    layout = run.bits if backend is None else None
    shots, notes = read_counts(counts, name_bits(written).layout(), layout, bit_order)
    noise = IDEAL
    if backend is not None:
        if ideal:
            raise InputError("give ideal or backend, not both: each says what noise the device had")
        noise = parse_backend(backend)
        run = noisy_circuit(run_circuit(loaded, played), noise)
        notes.append(_CALIBRATION_NOTE)
    known = ideal or backend is not None
    setting = Setting("external", "counts", shots.total(), None, noise, known, notes)
    result = judge(loaded, played, run, tally_counts(run, shots), setting)
    if not known:
        return result
    vouched = noise.specs if isinstance(backend, str) else backend
    return judge_vouched_noise(result, loaded, played, vouched)
