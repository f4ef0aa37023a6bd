"""From a tally to a result: intervals, the bound that applies, and the verdict."""

from collections.abc import Sequence
from dataclasses import dataclass

from wcfq.bounds.certificate import certificate_of
from wcfq.bounds.classical import classical_limit, tolerated_failure
from wcfq.cheating.named import unrestricted_optimum
from wcfq.circuits.circuit import Circuit
from wcfq.circuits.party import PARTIES, PerParty, other
from wcfq.core.errors import SolverError, TooLargeError
from wcfq.engines.tally import Tally, honest_results
from wcfq.noise.specs import IDEAL, NoiseProfile
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.strategy import Strategy
from wcfq.results.assumptions import CLAIM_NOTE, assumption_notes, lacks_noise_data
from wcfq.results.estimate import ROUNDING, Estimate, estimate
from wcfq.results.result import (
    NOT_APPLICABLE,
    VIOLATES,
    WITHIN,
    Abort,
    ClassicalComparison,
    Outcomes,
    Result,
)
from wcfq.results.scores import mean_score, score_bounds

_DEVICE_NOTE = "The bounds assume ideal devices, so they are shown for comparison only."
_NO_COMPARISON_NOTE = "The classical limit is known here only for weak coins without a penalty."


@dataclass(frozen=True)
class Setting:
    """How a tally came about."""

    engine: str
    method: str
    shots: int | None
    seed: int | None
    noise: NoiseProfile = IDEAL
    noise_is_known: bool = True
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class _Bounds:
    """The bounds to compare with; whether they are proved; and a note, unless certified."""

    noisy: PerParty[float] | None = None
    ideal: PerParty[float] | None = None
    method: str | None = None
    proved: bool = False
    notes: Sequence[str] = ()


def judge(
    protocol: Protocol, strategy: Strategy | None, circuit: Circuit, tally: Tally, setting: Setting
) -> Result:
    """Return the result of a run, whose noisy ``circuit`` gave this tally."""
    outputs, shots = tally.outputs, setting.shots
    outcomes = Outcomes(
        alice_wins=estimate(outputs[0, 0], shots),
        bob_wins=estimate(outputs[1, 1], shots),
        disagree=estimate(outputs[0, 1] + outputs[1, 0], shots),
        abort=estimate(tally.failed.sum() + tally.lost.sum(), shots),
    )
    found, applies = _bounds(protocol, circuit, setting.noise), setting.noise_is_known
    bounds = found.noisy
    wins = {"alice": outcomes.alice_wins, "bob": outcomes.bob_wins}
    cheater_wins = bound = optimum = classical = cheater_score = None
    if strategy is not None:
        cheater = strategy.party
        conceded = honest_results(outputs, circuit) + tally.unnoticed.sum(axis=0)
        won = conceded[protocol.target(cheater, strategy.target)]
        cheater_wins = estimate(won, shots)
        wins = {cheater: cheater_wins}
        if loss := protocol.loss(cheater):
            cheater_score = wins[cheater] = mean_score(won, conceded.sum(), shots, loss)
        if bounds:
            bound, optimum = bounds[cheater], _optimum(protocol, strategy)
    scores = score_bounds(protocol, bounds)
    special = protocol.stakes.strong or any(map(protocol.loss, PARTIES))
    if bounds is None or not applies:
        verdict = NOT_APPLICABLE
    else:
        most = scores if scores and cheater_score else bounds
        verdict = VIOLATES if any(w.low > most[p] + ROUNDING for p, w in wins.items()) else WITHIN
    if strategy is None and bounds and not special:
        failure = outputs[0, 1] + outputs[1, 0] + tally.failed.sum() + tally.lost.sum()
        holds = found.proved and verdict == WITHIN and not lacks_noise_data(setting.noise)
        holding = bounds if holds else None
        classical = compare_with_classical(
            estimate(failure if failure > ROUNDING else 0, shots), holding
        )
    notes = [*found.notes, *circuit.notes, *setting.notes]
    if bounds and applies:
        notes += assumption_notes(setting.noise)
    if circuit.claim_on_abort:
        notes.append(CLAIM_NOTE)
    if special and strategy is None:
        notes.append(_NO_COMPARISON_NOTE)
    if not applies:
        notes.append(_DEVICE_NOTE)
    return Result(
        protocol=protocol.name,
        solver=protocol.solver,
        cheat=strategy.party if strategy else None,
        strategy=strategy.name if strategy else None,
        noise=setting.noise.specs,
        outcomes=outcomes,
        agreement=estimate(outputs.trace(), shots),
        cheater_wins=cheater_wins,
        aborts=_aborts(circuit, tally, shots),
        bound=bound,
        optimum=optimum,
        bounds=bounds,
        ideal_bounds=found.ideal,
        bound_method=found.method,
        ideal_cheater=setting.noise.spared is not None,
        stakes=str(protocol.stakes) if special else None,
        target=strategy.target if strategy else None,
        score=scores,
        cheater_score=cheater_score,
        certified=not found.notes,
        verdict=verdict,
        classical=classical,
        engine=setting.engine,
        method=setting.method,
        shots=shots,
        seed=setting.seed,
        notes=tuple(notes),
        strong=protocol.stakes.strong,
        bounds_hold=found.proved,
        or_better=setting.noise.or_better,
        claim_on_abort=circuit.claim_on_abort,
        failed_checks=estimate(tally.failed.sum() + tally.claimed.sum(), shots),
    )


def compare_with_classical(
    failure: Estimate, bounds: PerParty[float] | None
) -> ClassicalComparison:
    """Whether every classical protocol with these bounds, which must hold, fails more often."""
    p, low, high = map(classical_limit, (failure.p, failure.high, failure.low))
    limit = Estimate(p, low, high)
    if bounds is None:
        return ClassicalComparison(failure, limit, None)
    tolerated = tolerated_failure(bounds.alice, bounds.bob)
    # A classical protocol can meet the limit, and rounding must not carry it across.
    edge = tolerated - ROUNDING
    beaten = True if failure.high < edge else False if failure.low >= edge else None
    return ClassicalComparison(failure, limit, beaten, tolerated)


def _bounds(protocol: Protocol, circuit: Circuit, noise: NoiseProfile) -> _Bounds:
    try:
        ideal = certificate_of(protocol)
    except TooLargeError as error:
        return _Bounds(notes=[f"No bound is known: {error}"])
    noisy = certificate_of(protocol, noise, circuit)
    notes = [f"The protocol is not certified: {failure}." for failure in ideal.failures[:1]]
    if notes and ideal.bounds_hold:
        notes[0] += " The bounds hold all the same."
    elif notes and protocol.construction and not noise.in_devices:
        alice, bob = (min(float(protocol.construction.claim(party)), 1.0) for party in PARTIES)
        notes[0] += " The bounds are only what its game claims."
        return _Bounds(PerParty(alice, bob), PerParty(alice, bob), None, False, notes)
    return _Bounds(noisy.bound, ideal.bound, noisy.method, True, notes)


def _optimum(protocol: Protocol, strategy: Strategy) -> float | None:
    try:
        return unrestricted_optimum(protocol, strategy.party, strategy.target).score
    except (TooLargeError, SolverError):
        return None


def _aborts(circuit: Circuit, tally: Tally, shots: int | None) -> tuple[Abort, ...]:
    aborts, failed = [], tally.failed + tally.claimed
    for index, step in enumerate(circuit.steps):
        if failed[index] > ROUNDING:
            aborts.append(Abort(index + 1, step.party, "check", estimate(failed[index], shots)))
        if tally.lost[index] > ROUNDING:
            receiver = other(step.party)
            aborts.append(Abort(index + 2, receiver, "loss", estimate(tally.lost[index], shots)))
    return tuple(aborts)
