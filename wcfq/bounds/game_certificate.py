"""Verify a game's own duals: on the gates of its protocol, or move by move if that is long.

A long ladder is validated at both ends of its repeated part. Each distinct move is solved to 44
bits finer than one part in the number of transitions. Its residual, and the drift of the honest
state, are bounded in ball arithmetic, and counted as often as the move occurs.
"""

import numpy as np
from scipy import sparse

from wcfq.bounds.allowance import certified_bound
from wcfq.bounds.residuals import LARGEST_RESIDUAL, Bound, clean_residuals, proved_bound
from wcfq.bounds.sdp import ideal_branches
from wcfq.circuits.party import PARTIES, Party, other
from wcfq.core.arrays import Floats
from wcfq.core.errors import InvalidError
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.tef.construction import Construction
from wcfq.synthesis.synthesise import encoded_basis_state


def game_duals(protocol: Protocol, cheater: Party, target: int) -> list[sparse.csr_array]:
    """Return the game's dual before each honest turn, on the states that are reached there.

    Raises:
        InvalidError: if the gates reach a label for which the game has no value.
    """
    construction = protocol.require_construction("a game's certificate")
    duals = [sparse.csr_array([[float(construction.claim(cheater))]])]
    for branch in ideal_branches(protocol, cheater, target)[:-1]:
        end = branch.turn.steps[-1]
        given = construction.dual_against(cheater, target, end)
        dual = {encoded_basis_state(protocol.circuit, end, label): z for label, z in given.items()}
        if not dual.keys() >= set(branch.labels):
            place = f"step {end + 1} ({other(cheater).title()})"
            raise InvalidError(
                f"{place}: its check lets through a label that the game does not have"
            )
        values = np.zeros(branch.basis.shape[0])
        values[list(dual)] = list(dual.values())
        duals.append(_in_basis(values, branch.basis))
    return duals


def bound_on_gates(protocol: Protocol, cheater: Party, target: int) -> tuple[Bound, list[str]]:
    """Return the game's bound plus its residual on the gates, and a message per failing turn."""
    construction = protocol.require_construction("a game's certificate")
    claim, branches = construction.claim(cheater), ideal_branches(protocol, cheater, target)
    places = [f"step {b.turn.steps.stop} ({other(cheater).title()})" for b in branches]
    try:
        duals = game_duals(protocol, cheater, target)
    except InvalidError as failure:
        return Bound(1.0, 1.0, "game-duals"), [str(failure)]
    residuals = clean_residuals(branches, duals)
    # With huge coordinates, a residual of this size is the fault of the doubles, not of a step.
    rounding = 1e-12 * max(abs(dual.data).max(initial=0) for dual in duals)
    failures = [
        f"{place}: its dual inequality fails by {residual:.3g}"
        for place, residual in zip(places, residuals, strict=True)
        if residual > max(LARGEST_RESIDUAL, rounding)
    ]
    leak = sum(branch.leak for branch in branches)
    residual = proved_bound("game-duals", float(claim), residuals, leak).residual
    return Bound(certified_bound(claim, residual), residual, "game-duals"), failures


def _in_basis(values: Floats, basis: sparse.csc_array) -> sparse.csr_array:
    """Return B†·diag(values)·B for the basis B."""
    size = basis.shape[1]
    if basis.nnz > size:
        return sparse.csr_array(basis.conj().T @ sparse.diags_array(values) @ basis)
    # Each vector is one label, so the result is diagonal.
    diagonal = values[basis.indices] * abs(basis.data) ** 2
    return sparse.csr_array((diagonal, np.arange(size), np.arange(size + 1)), (size, size))


def bounds_by_moves(construction: Construction) -> tuple[dict[Party, Bound], float]:
    """Return both bounds of a long game, and how far in norm its honest state may drift.

    Only the mover's block is inexact, so a transition's residual is that of its worst move.
    """
    residuals, drift = dict.fromkeys(PARTIES, 0.0), 0.0
    for mover, count, proofs in construction.proofs():
        residuals[other(mover)] += count * max((proof.excess for proof in proofs), default=0)
        drift += count * max((proof.honest for proof in proofs), default=0)
    bounds = {
        party: Bound(certified_bound(construction.claim(party), residual), residual, "move-by-move")
        for party, residual in residuals.items()
    }
    return bounds, drift
