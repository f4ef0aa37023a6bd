"""The bound against an honest party with a noisy device: the tightest that we can afford.

Its noise goes where the cheater cannot reach, but the cheater may be told which errors happened.
"""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from wcfq.bounds.clean_branch import CleanBranch, clean_branches
from wcfq.bounds.dual_program import propose_clean, propose_noisy
from wcfq.bounds.error_branch import ErrorBranch, error_branches, error_terms
from wcfq.bounds.error_rate import error_rate_bound
from wcfq.bounds.honest_turns import Turn, without_noise
from wcfq.bounds.residuals import Bound, noisy_residuals, proved_bound
from wcfq.bounds.sdp import clean_bound
from wcfq.circuits.gates import kraus_of
from wcfq.circuits.operations import Noise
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
    """Return the bound of the first method that is affordable and solved to its optimum.

    Each turn is Φ = C + D, with C its branch without an error. The methods all solve
    Z_before ⊗ 1 ⪰ C†(Z_after ⊗ 1) + D†(Y_after ⊗ 1), and differ in the dual Y after an error.
    ``ideal`` is a bound for the same gates without noise, if one is known.
    """
    problem, best = _Problem(turns, ideal), Bound(1.0, 0.0, "trivial")
    for applies, solve in _METHODS:
        if applies(problem):
            with suppress(TooLargeError, np.linalg.LinAlgError):
                found = solve(problem)
                best = min(found, best, key=lambda bound: bound.value)
                if found.gap < _STALLED:
                    break
    return best


def purified_bound(turns: Sequence[Turn]) -> Bound:
    """Return the bound if the cheater gets all that the noise leaks into the environment.

    It solves Y_before ⊗ 1 ⪰ Φ†(Y_after ⊗ 1), where Φ is a whole noisy turn.
    """
    if not any(turn.can_err for turn in turns):
        return sealed_bound(turns, None)
    if (needed := max(turn.qubits for turn in turns)) > limits.NOISY_SDP_QUBITS:
        raise TooLargeError(
            f"The adversary 'purification' handles {limits.NOISY_SDP_QUBITS} qubits for the honest "
            f"party and the message, and this protocol needs {needed}. Use adversary='sealed'."
        )
    return _two_duals(error_branches(clean_branches(turns), follow=True), sealed=False)


def digest(turns: Sequence[Turn], or_better: bool = False) -> str:
    """Return the same text for turns that have the same bound, for this noise or for any less."""
    found, known = hashlib.sha256(), dict[object, bytes]()
    for turn in turns:
        found.update(repr((turn.register, len(turn.wires), turn.received)).encode())
        for gate in turn.gates:
            key = gate.channel if isinstance(gate, Noise) else gate
            if key not in known:
                spelt = np.array(kraus_of(gate), complex).tobytes()
                if or_better and isinstance(gate, Noise):
                    for kind, qubits, channel in gate.channel.sources:
                        spelt += f"{kind}{qubits}".encode() + np.array(channel.kraus).tobytes()
                known[key] = hashlib.sha256(spelt).digest()
            found.update(bytes(gate.qubits) + known[key])
    if or_better:
        found.update(repr((turns[-1].result, turns[-1].payoff)).encode())
    return found.hexdigest()


class _Problem:
    """The honest turns, with the measures of their size that decide which methods are tried."""

    def __init__(self, turns: Sequence[Turn], ideal: float | None) -> None:
        self.turns, self.ideal = turns, ideal
        self.can_err = any(turn.can_err for turn in turns)
        self.spreads = any(turn.spreads for turn in turns)
        self.widest = max(turn.qubits for turn in turns)
        dense = sum(len(turn.gates) // 3 * 4**turn.qubits for turn in turns)
        is_small = dense <= _DENSE_UPDATES and self.widest <= _LARGEST_DENSE_QUBITS
        self.errors_fit = is_small or not self.can_err
        # Noise that spreads, such as over-rotation, fills every amplitude of every column.
        filled = sum(len(t.gates) * 2 ** (t.qubits + t.register + t.received) for t in turns)
        self.filled = filled // 4

    @cached_property
    def branches(self) -> list[CleanBranch]:
        return clean_branches(self.turns)

    def fits_first_error(self) -> bool:
        return self.errors_fit and (not self.spreads or self.filled <= _AMPLITUDE_UPDATES)

    def fits_two_duals(self) -> bool:
        is_narrow = self.widest <= limits.NOISY_SDP_QUBITS + 1
        return self.can_err and is_narrow and self.fits_first_error()

    def fits_leak(self) -> bool:
        return self.errors_fit and self.spreads and self.filled <= _CONFINED_UPDATES

    def two_duals(self) -> Bound:
        return _two_duals(_affordable(error_branches(self.branches, follow=True)), sealed=True)

    def first_error(self) -> Bound:
        return _first_error(self.branches, "first-error" if self.can_err else "sdp")

    def leak(self) -> Bound:
        labels = [branch.labels for branch in clean_branches(without_noise(self.turns))]
        # However well it is solved, the last method may do better.
        return _first_error(clean_branches(self.turns, labels), "leak")._replace(gap=1.0)

    def error_rate(self) -> Bound:
        ideal = self.ideal
        if ideal is None:
            ideal = _first_error(clean_branches(without_noise(self.turns)), "sdp").value
        return error_rate_bound(self.turns, ideal)


# From the tightest to the loosest: when a method can be afforded, and the method.
_METHODS: list[tuple[Callable[[_Problem], bool], Callable[[_Problem], Bound]]] = [
    (_Problem.fits_two_duals, _Problem.two_duals),
    (_Problem.fits_first_error, _Problem.first_error),
    (_Problem.fits_leak, _Problem.leak),
    (lambda problem: True, _Problem.error_rate),
]


def _affordable(branches: Sequence[ErrorBranch]) -> Sequence[ErrorBranch]:
    if max(branch.clean.turn.qubits for branch in branches) > limits.NOISY_SDP_QUBITS:
        step = updates = 0
        for branch in branches[:-1]:
            turn, side = branch.clean.turn, len(branch.columns)
            real = branch.evolution.is_real
            unknowns = len(branch.after) ** 2 // (2 if real else 1)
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
