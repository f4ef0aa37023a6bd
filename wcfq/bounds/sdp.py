"""Kitaev's semidefinite program for the best cheating, on the honest party's ideal gates.

The cheater holds everything but the honest party's register. Before each honest turn it may
bring about any state on register ⊗ message whose marginal is the register's present state.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from wcfq.bounds.clean_branch import CleanBranch, clean_branches, rescored
from wcfq.bounds.dual_program import Proposal, propose_clean
from wcfq.bounds.honest_turns import turns_against
from wcfq.bounds.residuals import Bound, clean_residuals, proved_bound
from wcfq.circuits.circuit import Circuit
from wcfq.circuits.party import Party
from wcfq.core import limits
from wcfq.core.errors import SolverError, TooLargeError
from wcfq.noise.specs import IDEAL
from wcfq.passes import noisy_circuit
from wcfq.protocols.protocol import Protocol

_TOLERANCE = 1e-10
_ACCEPTABLE = 1e-6


@dataclass(frozen=True)
class SdpSolution:
    """The numerical optimum of the primal, with the turns and the solver's output behind it."""

    wins: float
    score: float
    detection: float
    branches: Sequence[CleanBranch]
    proposal: Proposal


def ideal_circuit(protocol: Protocol) -> Circuit:
    """Return the honest gates. A step that a user gave as a matrix is one gate."""
    return protocol.remember("ideal circuit", lambda: noisy_circuit(protocol.circuit, IDEAL))


def ideal_branches(
    protocol: Protocol, cheater: Party, target: int | None = None
) -> list[CleanBranch]:
    """Return the operator C of each turn of the party that faces ``cheater``, without noise."""
    usual = protocol.remember(
        ("branches", cheater),
        lambda: clean_branches(turns_against(cheater, protocol, ideal_circuit(protocol))),
    )
    payoff = protocol.payoff(cheater, target)
    return usual if payoff == protocol.payoff(cheater) else rescored(usual, payoff)


def ideal_bound(protocol: Protocol, cheater: Party) -> Bound:
    """Return the proved bound without noise; for a strong coin, the larger of the two values'."""
    return max(_ideal_bound(protocol, cheater, target) for target in protocol.targets(cheater))


def _ideal_bound(protocol: Protocol, cheater: Party, target: int) -> Bound:
    method, proposal = ideal_proposal(protocol, cheater, target)
    return clean_bound(method, ideal_branches(protocol, cheater, target), proposal)


def ideal_proposal(protocol: Protocol, cheater: Party, target: int) -> tuple[str, Proposal]:
    """Return the name of the tightest method that is affordable, and the duals that it finds."""
    branches = ideal_branches(protocol, cheater, target)
    try:
        return "sdp", _proposal(protocol, cheater, target)
    except TooLargeError:
        return "diagonal-duals", protocol.remember(
            ("diagonal duals", cheater, target),
            lambda: propose_clean(branches, None, _TOLERANCE, limits.SDP_WORK, diagonal=True),
        )


def clean_bound(
    method: str,
    branches: Sequence[CleanBranch],
    proposal: Proposal,
    errors: Sequence[sparse.csr_array] | None = None,
) -> Bound:
    """Return the bound that a proposal of Z alone proves, with its residuals and leaks added."""
    residuals = clean_residuals(branches, proposal.clean, errors)
    leak = sum(branch.leak for branch in branches)
    return proved_bound(method, proposal.first, residuals, leak)._replace(gap=proposal.gap)


def ideal_solution(
    protocol: Protocol,
    cheater: Party,
    max_detection: float | None = None,
    target: int | None = None,
) -> SdpSolution:
    """Return the cheater's best score if it may be caught with chance ``max_detection`` at most."""
    bit = protocol.target(cheater, target)
    branches = ideal_branches(protocol, cheater, bit)
    outputs = [
        rescored(branches, pay)[-1].pull_back(sparse.eye_array(1)) for pay in ((1, 0), (0, 1))
    ]
    if max_detection is None:
        proposal, trouble = _proposal(protocol, cheater, bit), "the general SDP stalled"
    else:
        least = (outputs[0] + outputs[1], 1 - max_detection)
        proposal = propose_clean(branches, None, _TOLERANCE, limits.SDP_WORK, passing=least)
        trouble = "max_detection may be out of reach: the general SDP stalled"
    if not proposal.gap < _ACCEPTABLE:
        raise SolverError(
            f"{trouble}, about {proposal.gap:.1g} from an optimum, so the best strategy is not "
            "known. `check` still gives a proved bound"
        )
    chances = np.clip([(effect @ proposal.states[-1]).trace().real for effect in outputs], 0, 1)
    score, caught = chances @ protocol.payoff(cheater, bit), max(1 - chances.sum(), 0)
    return SdpSolution(float(chances[bit]), float(score), float(caught), branches, proposal)


def _proposal(protocol: Protocol, cheater: Party, target: int) -> Proposal:
    def propose() -> Proposal:
        branches = ideal_branches(protocol, cheater, target)
        return propose_clean(branches, None, _TOLERANCE, limits.SDP_WORK)

    return protocol.remember(("sdp", cheater, target), propose)
