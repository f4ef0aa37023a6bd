"""The bounds of any protocol under any noise."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from operator import call
from typing import Any, TypeVar, cast

from wcfq.bounds.game_certificate import bound_on_gates, bounds_by_moves
from wcfq.bounds.honest_run import TOLERANCE, USERS_TOLERANCE, honest_failures, honest_outcomes
from wcfq.bounds.honest_turns import turns_against
from wcfq.bounds.noisy_bound import digest, sealed_bound
from wcfq.bounds.or_better import or_better_bound
from wcfq.bounds.residuals import LARGEST_RESIDUAL, METHODS, Bound
from wcfq.bounds.sdp import ideal_bound, ideal_circuit
from wcfq.circuits.circuit import Circuit
from wcfq.circuits.party import PARTIES, Party, PerParty, other
from wcfq.core.errors import InputError, TooLargeError
from wcfq.core.forking import map_on_cores, shares_cores
from wcfq.noise.specs import IDEAL, NoiseProfile
from wcfq.passes import noisy_circuit
from wcfq.protocols.protocol import Protocol

Result = TypeVar("Result")
_STEPS_WORTH_SHARING = 30
# A smaller chance of failing is what rounding leaves of 0.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Certificate:
    """Upper bounds on each party's cheating, which include ``residual``.

    Attributes:
        failures: what is wrong with the protocol on ideal devices.
        method: how the bounds were proved; the looser way, if the two differ.
        honest: each party's chance to win an honest run on ideal devices.
        bounds_hold: whether every dual inequality is verified, whatever honest runs do.
        honest_failure: the chance that an honest run on ideal devices aborts or disagrees.
        notes: how the noise was written into the gates.
    """

    bound: PerParty[float]
    residual: PerParty[float]
    failures: tuple[str, ...]
    method: str
    honest: PerParty[float]
    bounds_hold: bool
    honest_failure: float
    notes: tuple[str, ...] = ()


def certificate_of(
    protocol: Protocol, noise: NoiseProfile = IDEAL, circuit: Circuit | None = None
) -> Certificate:
    """Return the bounds against honest devices with this noise. Channel noise changes nothing.

    ``circuit`` is a run with this noise in it, if one is at hand. The bound against its honest
    party is proved on that very circuit, so on a backend it is for that run's schedule.
    With ``noise.or_better`` they hold for every device with at most this noise.
    """
    ideal = protocol.remember("certificate", lambda: certify(protocol))
    if not noise.in_devices:
        return ideal
    circuits, known = circuits_to_bound(protocol, noise, circuit), known_bounds(protocol)
    keys: dict[Party, list[str]] = {party: [] for party in circuits}
    missing: dict[str, Callable[[], Bound]] = {}
    prove = or_better_bound if noise.or_better else sealed_bound
    for cheater, noisy in circuits.items():
        # A game's gates are as they were certified, unless they were lowered for a model.
        same = ideal.bound[cheater] if protocol.game and noise.model is None else None
        for target in protocol.targets(cheater):
            turns = turns_against(cheater, protocol, noisy, target)
            keys[cheater].append(key := digest(turns, noise.or_better))
            if key not in known:
                missing.setdefault(key, partial(prove, turns, same))
    known.update(zip(missing, map_on_cores(call, list(missing.values())), strict=True))
    bounds = {cheater: max(known[key] for key in own) for cheater, own in keys.items()}
    values, residuals, method = _summarise(bounds)
    notes = circuits["alice"].notes
    return replace(ideal, bound=values, residual=residuals, method=method, notes=notes)


def certify_beside(protocol: Protocol, work: Callable[[], Result]) -> Result:
    """Return ``work()``. If another core is free, it meanwhile certifies a game's protocol."""
    if not (shares_cores() and protocol.construction) or protocol.is_long:
        return work()

    def certify_if_affordable() -> Certificate | None:
        with suppress(TooLargeError):
            return certificate_of(protocol)
        return None

    tasks: list[Callable[[], Any]] = [work, certify_if_affordable]
    result, certificate = map_on_cores(call, tasks)
    if certificate is not None:
        protocol.remember("certificate", lambda: certificate)
    return cast(Result, result)


def known_bounds(protocol: Protocol) -> dict[str, Bound]:
    """Return the noisy bounds worked out so far, which another process may take over."""
    return protocol.remember("noisy bounds", dict[str, Bound])


def circuits_to_bound(
    protocol: Protocol, noise: NoiseProfile, circuit: Circuit | None = None
) -> dict[Party, Circuit]:
    """Return for each cheater a noisy circuit in which the other party is honest."""
    if circuit is not None and circuit.cheater is None:
        return dict.fromkeys(PARTIES, circuit)
    try:
        honest = noisy_circuit(protocol.circuit, replace(noise, spared=None))
    except InputError:
        if noise.model is None or noise.spared is None:
            raise
        # The device holds one party only, so the other cheater too must bring its own.
        honest = noisy_circuit(protocol.circuit, replace(noise, spared=other(noise.spared)))
    circuits = dict.fromkeys(PARTIES, honest)
    if circuit is not None and circuit.cheater is not None:
        circuits[circuit.cheater] = circuit
    return circuits


def certify(protocol: Protocol) -> Certificate:
    """Return the bounds on ideal devices, and how an honest run ends.

    A game's protocol is checked against the game's own duals. For any other protocol the duals
    come from Kitaev's semidefinite program.
    """
    construction = protocol.construction
    bounds: dict[Party, Bound] = {}
    failures: list[str] = []
    if construction and protocol.is_long:
        bounds, drift = bounds_by_moves(construction.flip)
    elif construction:
        worth = len(ideal_circuit(protocol).steps) >= _STEPS_WORTH_SHARING
        both = map_on_cores(partial(_game_proofs, protocol), PARTIES, worth_sharing=worth)
        for party, proofs in zip(PARTIES, both, strict=True):
            bounds[party] = max(bound for bound, _ in proofs)
            failures += [failure for _, found in proofs for failure in found]
    else:
        bounds = {party: ideal_bound(protocol, party) for party in PARTIES}
    for party, bound in bounds.items():
        if bound.residual > LARGEST_RESIDUAL:
            failures.append(
                f"the residuals add {bound.residual:.3g} to the bound on {party.title()}"
            )
    bounds_hold = not failures
    if protocol.is_long:
        # The honest state ends within ``drift`` of one that never fails.
        honest, honest_failure = PerParty(0.5, 0.5), min(2 * drift, 1.0)
        if drift > TOLERANCE:
            failures.append(f"over all rounds the honest state may drift by {drift:.3g}")
    else:
        outcomes = honest_outcomes(ideal_circuit(protocol))
        tolerance = TOLERANCE if construction else USERS_TOLERANCE
        failures += honest_failures(outcomes, protocol.declared_stakes, tolerance)
        honest = PerParty(*outcomes.diagonal().tolist())
        honest_failure = 1 - float(outcomes.trace())
    if honest_failure < _ROUNDING:
        honest_failure = 0.0
    values, residuals, method = _summarise(bounds)
    distinct = tuple(dict.fromkeys(failures))
    return Certificate(values, residuals, distinct, method, honest, bounds_hold, honest_failure)


def _game_proofs(protocol: Protocol, cheater: Party) -> list[tuple[Bound, list[str]]]:
    return [bound_on_gates(protocol, cheater, bit) for bit in protocol.targets(cheater)]


def _summarise(bounds: Mapping[Party, Bound]) -> tuple[PerParty[float], PerParty[float], str]:
    """Return both bounds, both residuals, and the looser of the two methods."""
    alice, bob = (bounds[party] for party in PARTIES)
    method = max(alice.method, bob.method, key=METHODS.index)
    return PerParty(alice.value, bob.value), PerParty(alice.residual, bob.residual), method
