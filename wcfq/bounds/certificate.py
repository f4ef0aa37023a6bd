"""The bounds of any protocol under any noise."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from wcfq.bounds.game_certificate import bound_by_moves, bound_on_gates
from wcfq.bounds.honest_run import honest_failures, honest_outcomes
from wcfq.bounds.noisy_bound import digest, sealed_bound
from wcfq.bounds.residuals import LARGEST_RESIDUAL, METHODS, Bound
from wcfq.bounds.sdp import ideal_bound, ideal_program
from wcfq.circuits.party import PARTIES, Party, other
from wcfq.circuits.party_view import turns_against
from wcfq.core.errors import InputError
from wcfq.noise.noisy_gates import noisy_program
from wcfq.noise.specs import IDEAL, Noise
from wcfq.protocols.execution import Strategy, execution
from wcfq.protocols.protocol import PerParty, Protocol
from wcfq.synthesis.program import Program, synthesise


@dataclass(frozen=True)
class Certificate:
    """Upper bounds on each party's cheating, which include ``residual``.

    Attributes:
        failures: what is wrong with the protocol on ideal devices.
        method: how the bounds were proved; the looser way, if the two differ.
        honest: each party's chance to win an honest run on ideal devices.
        notes: how the noise was written into the gates.
    """

    bound: PerParty[float]
    residual: PerParty[float]
    failures: tuple[str, ...]
    method: str
    honest: PerParty[float]
    notes: tuple[str, ...] = ()


def certificate_of(
    protocol: Protocol, noise: Noise = IDEAL, strategy: Strategy | None = None
) -> Certificate:
    """The bounds against honest devices with this noise. Channel noise changes nothing.

    On a backend the honest party idles for as long as the cheater's ``strategy`` takes.
    """
    ideal = protocol.remember("certificate", lambda: certify(protocol))
    if not noise.in_devices:
        return ideal
    bounds = {}
    programs = noisy_programs(protocol, noise, strategy)
    for cheater, program in programs.items():
        # A game's gates are as they were certified, unless they were lowered for a model.
        same = ideal.bound[cheater] if protocol.game and noise.model is None else None
        known, keys = known_bounds(protocol), []
        for target in protocol.targets(cheater):
            turns = turns_against(cheater, protocol, program, target)
            keys.append(digest(turns))
            if keys[-1] not in known:
                known[keys[-1]] = sealed_bound(turns, same)
        bounds[cheater] = max(known[key] for key in keys)
    return replace(
        _certificate(bounds, ideal.failures, ideal.honest), notes=programs["alice"].notes
    )


def known_bounds(protocol: Protocol) -> dict[str, Bound]:
    """The noisy bounds worked out so far, which another process may take over."""
    return protocol.remember("noisy bounds", dict[str, Bound])


def noisy_programs(
    protocol: Protocol, noise: Noise, strategy: Strategy | None = None
) -> dict[Party, Program]:
    """For each cheater, the program in which to bound it: gates with the noise of the devices."""
    device = replace(noise, loss=0.0, on_messages=())
    run = execution(protocol, for_bound=True)
    try:
        honest = noisy_program(run, replace(device, spared=None))
    except InputError:
        if noise.model is None or noise.spared is None:
            raise
        # The device holds one party only, so the other cheater too must bring its own.
        honest = noisy_program(run, replace(device, spared=other(noise.spared)))
    programs = dict.fromkeys(PARTIES, honest)
    if strategy is not None and noise.model is not None:
        programs[strategy.party] = noisy_program(execution(protocol, strategy), device)
    return programs


def certify(protocol: Protocol) -> Certificate:
    """On ideal devices: the game's own duals, or without a game those of the general SDP."""
    bounds, failures = {}, []
    for party in PARTIES:
        if protocol.is_long:
            bounds[party], found = bound_by_moves(protocol, party)
            failures += found
        elif protocol.game:
            proofs = [bound_on_gates(protocol, party, bit) for bit in protocol.targets(party)]
            bounds[party] = max(bound for bound, _ in proofs)
            failures += [failure for _, found in proofs for failure in found]
        else:
            bounds[party] = ideal_bound(protocol, party)
    for party, bound in bounds.items():
        if bound.residual > LARGEST_RESIDUAL:
            failures.append(
                f"the residuals add {bound.residual:.3g} to the bound on {party.title()}"
            )
    honest = PerParty(0.5, 0.5)
    if not protocol.is_long:
        disputes = any(step.undisputed is not step for step in protocol.steps)
        whole = synthesise(execution(protocol), elementary=()) if disputes else None
        outcomes = honest_outcomes(whole or ideal_program(protocol))
        failures += honest_failures(outcomes, protocol.declared_stakes)
        honest = PerParty(*outcomes.diagonal().tolist())
    return _certificate(bounds, tuple(dict.fromkeys(failures)), honest)


def _certificate(
    bounds: Mapping[Party, Bound], failures: tuple[str, ...], honest: PerParty[float]
) -> Certificate:
    alice, bob = (bounds[party] for party in PARTIES)
    method = max(alice.method, bob.method, key=METHODS.index)
    values, residuals = PerParty(alice.value, bob.value), PerParty(alice.residual, bob.residual)
    return Certificate(values, residuals, failures, method, honest)
