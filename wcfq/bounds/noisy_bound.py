"""The bound against an honest party with a noisy device: the tightest that we can afford.

Its laboratory is sealed, but the cheater may be told which errors happened.
"""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from wcfq.bounds.clean_branch import CleanBranch, clean_branches
from wcfq.bounds.dual_program import propose_clean, propose_noisy
from wcfq.bounds.error_branch import ErrorBranch, error_branches, error_terms
from wcfq.bounds.error_rate import error_rate_bound
from wcfq.bounds.residuals import Bound, noisy_residuals, proved_bound
from wcfq.bounds.sdp import clean_bound
from wcfq.circuits.channels import kraus_of
from wcfq.circuits.party_view import Turn, without_noise
from wcfq.core import limits
from wcfq.core.errors import TooLargeError

_TOLERANCE = 1e-8
# A solver that stopped further than this from its optimum may be beaten by a looser method.
_STALLED = 1e-5
# What one party's bound may cost, where a looser one can stand in. Each is some ten seconds.
_SOLVER_STEP, _DENSE_UPDATES = 10**10, 2 * 10**9
_AMPLITUDE_UPDATES, _CONFINED_UPDATES = 2 * 10**7, 10**9
_LARGEST_DENSE_QUBITS = 11


def sealed_bound(turns: Sequence[Turn], ideal: float | None) -> Bound:
    """``ideal``, if known, is a bound for these same gates without their noise."""
    best = Bound(1.0, 0.0, "trivial")
    for attempt in _attempts(turns, ideal):
        with suppress(TooLargeError, np.linalg.LinAlgError):
            found = attempt()
            best = min(found, best, key=lambda bound: bound.value)
            if found.gap < _STALLED:
                break
    return best


def purified_bound(turns: Sequence[Turn]) -> Bound:
    """The bound if the cheater also gets the purification of all noise."""
    if not any(turn.can_err for turn in turns):
        return sealed_bound(turns, None)
    limits.require_at_most(
        max(turn.qubits for turn in turns),
        limits.NOISY_SDP_QUBITS,
        "qubits of a noisy party and M",
        'The adversary "sealed" has no such limit.',
    )
    return _two_duals(error_branches(clean_branches(turns), follow=True), sealed=False)


def digest(turns: Sequence[Turn]) -> str:
    """The same text for turns that have the same bound."""
    found, known = hashlib.sha256(), dict[object, bytes]()
    for turn in turns:
        found.update(repr((turn.register, len(turn.wires), turn.received)).encode())
        for gate in turn.gates:
            key = (gate.name, *map(id, gate.params))
            if key not in known:
                known[key] = hashlib.sha256(np.array(kraus_of(gate), complex).tobytes()).digest()
            found.update(bytes(gate.qubits) + known[key])
    return found.hexdigest()


def _attempts(turns: Sequence[Turn], ideal: float | None) -> Iterator[Callable[[], Bound]]:
    erring = any(turn.can_err for turn in turns)
    dense = sum(len(turn.gates) // 3 * 4**turn.qubits for turn in turns)
    widest = max(turn.qubits for turn in turns)
    errors_fit = not erring or (dense <= _DENSE_UPDATES and widest <= _LARGEST_DENSE_QUBITS)
    # Noise that spreads, such as over-rotation, fills every amplitude of every column.
    filled = sum(len(t.gates) * 2 ** (t.qubits + t.register + t.received) for t in turns) // 4
    spreads = any(turn.spreads for turn in turns)
    if errors_fit and (not spreads or filled <= _AMPLITUDE_UPDATES):
        branches = clean_branches(turns)
        if erring and widest <= limits.NOISY_SDP_QUBITS + 1:
            yield lambda: _two_duals(_affordable(error_branches(branches, follow=True)), True)
        yield lambda: _first_error(branches, "first-error" if erring else "sdp")
    if errors_fit and spreads and filled <= _CONFINED_UPDATES:
        labels = [branch.labels for branch in clean_branches(without_noise(turns))]
        # However well it is solved, the last method may do better.
        yield lambda: _first_error(clean_branches(turns, labels), "leak")._replace(gap=1.0)
    yield lambda: error_rate_bound(turns, _ideal(turns) if ideal is None else ideal)


def _affordable(branches: Sequence[ErrorBranch]) -> Sequence[ErrorBranch]:
    if max(branch.clean.turn.qubits for branch in branches) > limits.NOISY_SDP_QUBITS:
        step = updates = 0
        for branch in branches[:-1]:
            turn, side = branch.clean.turn, len(branch.columns)
            real = branch.evolution.is_real
            unknowns = len(branch.after) ** 2 // (1 + real)
            step += unknowns * side**2 * (4 * side + 2 * unknowns) * (1 if real else 4)
            updates += unknowns * len(turn.gates) // 3 * 4**turn.qubits * (1 if real else 3)
        limits.require_at_most(step, _SOLVER_STEP, "operations in one step")
        limits.require_at_most(updates, _DENSE_UPDATES, "updates of dense entries")
    return branches


def _two_duals(branches: Sequence[ErrorBranch], sealed: bool) -> Bound:
    proposal = propose_noisy(branches, sealed, _TOLERANCE)
    residuals = noisy_residuals(branches, proposal.clean, proposal.erred)
    leak = sum(branch.leak + branch.clean.leak for branch in branches)
    bound = proved_bound("two-duals" if sealed else "purification", proposal.first, residuals, leak)
    return bound._replace(gap=proposal.gap + bound.residual)


def _first_error(branches: Sequence[CleanBranch], method: str) -> Bound:
    erring = any(branch.turn.can_err for branch in branches)
    errors = error_terms(error_branches(branches, follow=False)) if erring else None
    proposal = propose_clean(branches, errors, _TOLERANCE, _SOLVER_STEP)
    return clean_bound(method, branches, proposal, errors)


def _ideal(turns: Sequence[Turn]) -> float:
    return _first_error(clean_branches(without_noise(turns)), "sdp").value
