"""Verify a game's own duals: on the gates of its protocol, or move by move if that is long."""

import numpy as np
from scipy import sparse

from wcfq.bounds.allowance import certified_bound
from wcfq.bounds.honest_run import TOLERANCE
from wcfq.bounds.residuals import LARGEST_RESIDUAL, Bound, clean_residuals, proved_bound
from wcfq.bounds.sdp import ideal_branches
from wcfq.circuits.party import Party, other
from wcfq.protocols.protocol import Protocol
from wcfq.synthesis.program import held_as


def bound_on_gates(protocol: Protocol, cheater: Party, target: int) -> tuple[Bound, list[str]]:
    """The game's bound with its residual; and the turns at which the proof fails."""
    claim, branches = protocol.claim(cheater), ideal_branches(protocol, cheater, target)
    places = [f"step {b.turn.steps.stop} ({other(cheater).title()})" for b in branches]
    duals = [sparse.csr_array([[float(claim)]])]
    for branch, place in zip(branches[:-1], places, strict=False):
        end = branch.turn.steps[-1]
        given = protocol.dual_against(cheater, target, end)
        dual = {held_as(protocol, end, label): value for label, value in given.items()}
        if not dual.keys() >= set(branch.labels):
            failure = f"{place}: its check lets through a label that the game does not have"
            return Bound(1.0, 1.0, "game-duals"), [failure]
        values = np.zeros(branch.basis.shape[0])
        values[list(dual)] = list(dual.values())
        duals.append(branch.basis.conj().T @ sparse.diags_array(values) @ branch.basis)
    residuals = clean_residuals(branches, duals)
    # With huge coordinates, a residual of this size is the fault of the doubles, not of a step.
    rounding = 1e-12 * max(dual.max() for dual in duals)
    failures = [
        f"{place}: its dual inequality fails by {residual:.3g}"
        for place, residual in zip(places, residuals, strict=True)
        if residual > max(LARGEST_RESIDUAL, rounding)
    ]
    leak = sum(branch.leak for branch in branches)
    residual = proved_bound("game-duals", float(claim), residuals, leak).residual
    return Bound(certified_bound(claim, residual), residual, "game-duals"), failures


def bound_by_moves(protocol: Protocol, cheater: Party) -> tuple[Bound, list[str]]:
    """Only the mover's block is inexact, so a transition's residual is that of its worst move."""
    residual = drift = 0.0
    for mover, count, proofs in protocol.proofs():
        residual += (mover != cheater) * count * max((p.excess for p in proofs), default=0)
        drift += count * max((proof.honest for proof in proofs), default=0)
    failures = [f"over all rounds the honest state may drift by {drift:.3g}"] * (drift > TOLERANCE)
    bound = certified_bound(protocol.claim(cheater), residual)
    return Bound(bound, residual, "move-by-move"), failures
