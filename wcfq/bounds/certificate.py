"""The bounds of any protocol. A game's dual certificate is verified on the protocol as built.

For each step of a party, on the labels that its previous check allows and on every message,

    Z_before ⊗ 1 + r ⪰ (EU)† (Z_after ⊗ 1) (EU).

Since ‖EU‖ ≤ 1, the opponent then wins with probability at most Z_0 + Σ r.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wcfq.bounds.allowance import certified_bound
from wcfq.bounds.sdp import ideal_solution
from wcfq.core.conic import Floats
from wcfq.core.progress import track
from wcfq.noise.specs import IDEAL, Noise
from wcfq.protocols.exchange import Dual
from wcfq.protocols.party import PARTIES, Party, other, winning_bit
from wcfq.protocols.protocol import PerParty, Protocol
from wcfq.protocols.state import SparseState
from wcfq.protocols.step import Step

TOLERANCE = 1e-9
LARGEST_RESIDUAL = 1e-6
# Up to this side a dense matrix is quicker to work with than a sparse one.
_DENSE_SIDE = 64
_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class Certificate:
    """Upper bounds on each party's cheating, which include ``residual``; and what went wrong."""

    bound: PerParty[float]
    residual: PerParty[float]
    failures: tuple[str, ...]


def certify(protocol: Protocol) -> Certificate:
    """Check a short protocol step by step, and a long one move by move."""
    residuals, failures = _by_moves(protocol) if protocol.is_long else _by_steps(protocol)
    claims = PerParty(*protocol.require_game("this certificate").final_point[::-1])
    bound, residual = {}, {}
    for party in PARTIES:
        claim, excess = claims[party], residuals[other(party)]
        bound[party] = certified_bound(claim, excess)
        residual[party] = excess
        if LARGEST_RESIDUAL < excess < np.inf:
            failures.append(f"the residuals add {excess:.3g} to the bound on {party.title()}")
    return Certificate(
        PerParty(bound["alice"], bound["bob"]),
        PerParty(residual["alice"], residual["bob"]),
        tuple(failures),
    )


def honest_failures(protocol: Protocol) -> list[str]:
    """How an honest run falls short of a fair coin on which both agree."""
    state = SparseState(protocol.qubits)
    for step in protocol.steps:
        state.apply([step.accepted], protocol.qubits.used_by(step))
    outcomes = state.outcomes(protocol.measurements)
    failures = []
    if (aborts := 1 - state.trace()) > TOLERANCE:
        failures.append(f"an honest run aborts with probability {aborts:.3g}")
    if (split := outcomes[0, 1] + outcomes[1, 0]) > TOLERANCE:
        failures.append(f"not correct: honest parties disagree with probability {split:.3g}")
    if abs(outcomes[0, 0] - outcomes[1, 1]) > 2 * TOLERANCE:
        failures.append(
            f"not balanced: Alice wins {outcomes[0, 0]:.9g} of honest runs "
            f"and Bob {outcomes[1, 1]:.9g}"
        )
    return failures


def _by_steps(protocol: Protocol) -> tuple[dict[Party, float], list[str]]:
    failures = []
    residuals = dict.fromkeys(PARTIES, 0.0)
    first = protocol.require_game("its certificate").final_point
    duals = {party: {0: float(z)} for party, z in zip(PARTIES, first, strict=True)}
    built = zip(protocol.steps, protocol.duals, strict=True)
    for number, (step, dual) in enumerate(track(built, "Certifying", len(protocol.steps)), 1):
        residual, cause = _step_residual(step, duals[step.party], dual)
        if cause:
            failures.append(f"step {number} ({step.party.title()}): {cause}")
        residuals[step.party] += residual
        duals[step.party] = dual
    for party in PARTIES:
        residuals[party] += _final_residual(protocol, party, duals[party])
    return residuals, failures + honest_failures(protocol)


def _step_residual(step: Step, before: Dual, after: Dual) -> tuple[float, str]:
    unitary, projector = step.matrices.unitary, step.matrices.projector
    identity = sparse.identity(unitary.shape[0])
    if unitary.shape[0] <= _DENSE_SIDE:
        unitary, projector, identity = unitary.toarray(), projector.toarray(), identity.toarray()
    defects = (
        unitary.conj().T @ unitary - identity,
        projector.conj().T @ projector - projector,
    )
    defect = max(float(abs(matrix).sum(axis=0).max()) for matrix in defects)
    if not defect <= TOLERANCE:
        return np.inf, "it is not a unitary followed by a projector"
    label_mask = 2**step.register - 1
    # E·U is zero outside its support, and there the inequality is Z_before ≥ 0.
    support = step.accepted.support
    inputs = support[np.isin(support & label_mask, list(before))]
    states, columns, values = step.accepted.columns(inputs)
    if not after.keys() >= set((states & label_mask).tolist()):
        return np.inf, "its check lets through a label that the game does not have"
    outputs, rows = np.unique(states, return_inverse=True)
    z_after = np.array([after[label] for label in (outputs & label_mask).tolist()])
    z_before = np.array([before[label] for label in (inputs & label_mask).tolist()])
    weighted = sparse.csr_array(
        (values * np.sqrt(z_after[rows]), (rows, columns)), shape=(len(outputs), len(inputs))
    )
    excess, size = _largest_excess(weighted, z_before)
    scale = max(*before.values(), *after.values())
    # Rounding in the eigenvalue, and later residuals carried through a not quite unit ‖EU‖.
    residual = max(excess, 0.0) + 8 * size * _EPSILON * scale + defect * LARGEST_RESIDUAL
    cause = f"its dual inequality fails by {excess:.3g}" if excess > LARGEST_RESIDUAL else ""
    return residual, cause


def _largest_excess(weighted: sparse.csr_array, z_before: Floats) -> tuple[float, int]:
    """The largest eigenvalue of W†W − Z_before, and the side of its largest independent block."""
    if len(z_before) <= _DENSE_SIDE:
        dense = weighted.toarray()
        values = np.linalg.eigvalsh(dense.conj().T @ dense - np.diag(z_before))
        return float(values.max(initial=0.0)), len(z_before)
    matrix = sparse.csr_array(weighted.conj().T @ weighted - sparse.diags_array(z_before))
    _, component = connected_components(abs(matrix), directed=False)
    sizes = np.bincount(component)
    largest = matrix.diagonal().real.max()
    for block in np.flatnonzero(sizes > 1):
        members = np.flatnonzero(component == block)
        largest = max(largest, np.linalg.eigvalsh(matrix[members][:, members].toarray())[-1])
    return float(largest), int(sizes.max())


def _final_residual(protocol: Protocol, party: Party, dual: Dual) -> float:
    """How far the last dual falls short of the effect by which ``party`` concedes."""
    labels = np.array(sorted(dual))
    rows, columns, values = protocol.measurements[party].effect.columns(labels)
    effect = np.zeros((len(labels), len(labels)), dtype=values.dtype)
    inside = np.isin(rows, labels)
    effect[np.searchsorted(labels, rows[inside]), columns[inside]] = values[inside]
    concedes = effect if winning_bit(other(party)) else np.eye(len(labels)) - effect
    shortfall = np.linalg.eigvalsh(concedes - np.diag([dual[label] for label in labels.tolist()]))
    return max(float(shortfall[-1]), 0.0)


def _by_moves(protocol: Protocol) -> tuple[dict[Party, float], list[str]]:
    """Only the mover's block is inexact, so a transition's residual is that of its worst move."""
    residuals, drift = dict.fromkeys(PARTIES, 0.0), 0.0
    for mover, count, proofs in protocol.proofs():
        residuals[mover] += count * max((p.excess for p in proofs), default=0)
        drift += count * max((proof.honest for proof in proofs), default=0)
    if drift > TOLERANCE:
        return residuals, [f"over all rounds the honest state may drift by {drift:.3g}"]
    return residuals, []


def certificate_of(protocol: Protocol, noise: Noise = IDEAL) -> Certificate:
    """The game's certificate, or the general SDP's dual point. Channel noise changes neither."""
    prove = certify if protocol.game else _from_sdp
    return protocol.remember("certificate", lambda: prove(protocol))


def _from_sdp(protocol: Protocol) -> Certificate:
    alice, bob = (ideal_solution(protocol, party) for party in PARTIES)
    failures = honest_failures(protocol)
    if (residual := max(alice.residual, bob.residual)) > LARGEST_RESIDUAL:
        failures.append(f"the SDP's dual point has a residual of {residual:.3g}")
    return Certificate(
        PerParty(alice.bound, bob.bound), PerParty(alice.residual, bob.residual), tuple(failures)
    )
