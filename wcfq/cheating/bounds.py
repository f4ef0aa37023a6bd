"""The dual bounds of any protocol."""

from wcfq.cheating.sdp import ideal_solution
from wcfq.protocols.certificate import LARGEST_RESIDUAL, Certificate, certify, honest_failures
from wcfq.protocols.party import PARTIES
from wcfq.protocols.protocol import PerParty, Protocol
from wcfq.protocols.tef import GameProtocol


def certificate_of(protocol: Protocol) -> Certificate:
    """The game's certificate, or for a protocol without a game the general SDP's dual point."""
    if isinstance(protocol, GameProtocol):
        return protocol.remember("certificate", lambda: certify(protocol))
    return protocol.remember("certificate", lambda: _from_sdp(protocol))


def _from_sdp(protocol: Protocol) -> Certificate:
    alice, bob = (ideal_solution(protocol, party) for party in PARTIES)
    failures = honest_failures(protocol)
    if (residual := max(alice.residual, bob.residual)) > LARGEST_RESIDUAL:
        failures.append(f"the SDP's dual point has a residual of {residual:.3g}")
    return Certificate(
        PerParty(alice.bound, bob.bound), PerParty(alice.residual, bob.residual), tuple(failures)
    )
