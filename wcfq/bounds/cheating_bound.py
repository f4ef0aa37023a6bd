"""One party's bound, for either of two adversaries."""

from dataclasses import replace
from typing import Literal

from wcfq.bounds.certificate import certificate_of, circuits_to_bound
from wcfq.bounds.honest_turns import turns_against
from wcfq.bounds.noisy_bound import purified_bound
from wcfq.bounds.sdp import ideal_bound
from wcfq.circuits.party import parse_party
from wcfq.core.errors import InputError, quoted
from wcfq.noise.specs import NoiseSpecs, parse_noise
from wcfq.protocols.loading import Source, load


def cheating_bound(
    protocol: Source,
    party: str,
    *,
    noise: NoiseSpecs = None,
    adversary: Literal["purification", "sealed"] | None = None,
    or_better: bool = False,
) -> float:
    """Return a proved upper bound on one party's cheating, with the honest party's device noisy.

    The default adversary is not that of :func:`check` and :func:`simulate`. It is stronger, so
    under device noise this bound can be higher than theirs. For theirs, use ``sealed``.

    Args:
        protocol: anything that :func:`load` takes.
        party: the cheater, ``alice`` or ``bob``. Its own device is ideal.
        noise: as for :func:`simulate`. Device noise acts on the honest party's gates. Channel
            noise changes nothing, since the cheater can replace the channel.
        adversary: with ``purification`` the cheater gets all that the noise leaks into the
            environment. With ``sealed`` it only learns which errors happened. The default is
            ``purification``, or with ``or_better`` it is ``sealed``.
        or_better: the bound holds for every device with at most this noise. It needs ``sealed``.

    Returns:
        The bound on the chance that the honest party concedes, with the dual's residual included.
        Under a cheat penalty it bounds the scaled score, like a report's ``bound``.

    Raises:
        InputError: the protocol, party, noise or adversary cannot be read.
        TooLargeError: the protocol is too large for the semidefinite program of this adversary.

    >>> round(cheating_bound("phone", "bob", noise="readout:0"), 6)
    0.5
    """
    loaded, cheater, parsed = load(protocol), parse_party(party), parse_noise(noise)
    if adversary is None:
        adversary = "sealed" if or_better else "purification"
    if or_better and adversary == "purification":
        raise InputError("or_better is for the adversary 'sealed', and not for 'purification'")
    if adversary not in ("purification", "sealed"):
        raise InputError(f"unknown adversary {quoted(adversary)}; choose purification or sealed")
    if not parsed.in_devices:
        return ideal_bound(loaded, cheater).value
    if adversary == "sealed":
        return certificate_of(loaded, replace(parsed, or_better=bool(or_better))).bound[cheater]
    circuit = circuits_to_bound(loaded, parsed)[cheater]
    aims = (turns_against(cheater, loaded, circuit, bit) for bit in loaded.targets(cheater))
    return max(map(purified_bound, aims)).value
