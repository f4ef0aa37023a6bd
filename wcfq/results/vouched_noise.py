"""Test counts against the noise that the user vouched for.

A bound holds for a device with a given noise. That noise also predicts how often each ending
occurs. Counts that contradict the prediction show that the device was another one, for which we
have proved nothing. If the user vouched for this noise or less, only too many failed honest runs
contradict that.
"""

from dataclasses import replace
from functools import partial

from wcfq.core.errors import TooLargeError
from wcfq.noise.specs import NoiseSpecs
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.strategy import Strategy
from wcfq.results.estimate import Estimate, estimate
from wcfq.results.result import NOT_APPLICABLE, WITHIN, Result
from wcfq.results.simulate import simulate
from wcfq.results.verdict import compare_with_classical

# On more qubits, a noisy density matrix takes longer than sampling does.
_EXACT_QUBITS = 10
_PREDICTION_SHOTS = 100_000
# What the exact engine's chances can be off by, over the longest run.
_ROUNDING = 1e-9
_FAILURE = "there is an abort or a disagreement"


def judge_vouched_noise(
    counted: Result, protocol: Protocol, strategy: Strategy | None, noise: NoiseSpecs
) -> Result:
    """Return the result, without its verdicts and with the reason if it contradicts the noise.

    A violated bound keeps its verdict, which already says that something is wrong.
    """
    if counted.or_better and counted.noise and strategy is not None:
        # Less noise may make a cheater win or be caught more often, or less.
        return counted
    try:
        predicted = _predict(protocol, strategy, noise, counted)
    except TooLargeError as error:
        note = f"The counts could not be compared with the noise that you vouched for: {error}"
        return replace(counted, notes=(*counted.notes, note))
    contradiction = find_contradiction(counted, predicted)
    if contradiction is None:
        return counted
    note = (
        f"The counts contradict the noise that you vouched for: {contradiction}. So it is unknown "
        "how much a cheater could win on this device. Check the device, the order of the bits, "
        "and that these arguments made the circuit."
    )
    return replace(
        counted,
        verdict=NOT_APPLICABLE if counted.verdict == WITHIN else counted.verdict,
        classical=counted.classical and compare_with_classical(counted.classical.failure, None),
        notes=(*counted.notes, note),
    )


def find_contradiction(counted: Result, predicted: Result) -> str | None:
    """Return in words the event whose two intervals lie furthest apart, or None if all overlap.

    Each of the n intervals is an exact binomial one with confidence 1 − 0.001/n. If both results
    have the same distribution, all contain their true value with chance at least 99.9%
    (Bonferroni's inequality), and then no pair is apart. An exact prediction needs no intervals.
    """
    seen, expected = _sum_events(counted), _sum_events(predicted)
    is_range = counted.or_better and bool(counted.noise)
    if is_range:
        seen = {_FAILURE: seen[_FAILURE]}
    intervals = len(seen) if predicted.shots is None else 2 * len(seen)
    widest, words = _ROUNDING, None
    for event in seen:
        ours = estimate(expected[event], predicted.shots, intervals)
        theirs = estimate(seen[event], counted.shots, intervals)
        gap = theirs.low - ours.high
        if not is_range:
            gap = max(gap, ours.low - theirs.high)
        if gap > widest:
            widest = gap
            words = (
                f"it predicts that {event} in {ours.p:.2%} of the runs, but that happened in "
                f"{theirs.count:,} of {counted.shots:,} ({theirs.p:.2%})"
            )
    return words


def _predict(
    protocol: Protocol, strategy: Strategy | None, noise: NoiseSpecs, like: Result
) -> Result:
    run = partial(
        simulate,
        protocol,
        strategy=strategy,
        noise=noise,
        or_better=like.or_better,
        claim_on_abort=like.claim_on_abort,
    )
    qubits = protocol.qubits
    if strategy is not None:
        qubits = qubits.resized(strategy.party, strategy.qubits)
    if noise is None or qubits.total <= _EXACT_QUBITS:
        try:
            return run(engine="exact")
        except TooLargeError:
            pass  # The sparse engine reaches further.
    return run(engine="sparse", shots=_PREDICTION_SHOTS, seed=0)


def _sum_events(result: Result) -> dict[str, float]:
    """Return the shots of each event that is tested, or for an exact result its chance."""

    def amount(*endings: Estimate) -> float:
        return sum(ending.p if ending.count is None else ending.count for ending in endings)

    outcomes = result.outcomes
    return {
        _FAILURE: amount(outcomes.abort, outcomes.disagree),
        "a party aborts": amount(result.failed_checks or outcomes.abort),
        "the parties disagree": amount(outcomes.disagree),
        "both output 0": amount(outcomes.alice_wins),
        "both output 1": amount(outcomes.bob_wins),
    }
