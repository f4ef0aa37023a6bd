"""The result of a run."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from wcfq.circuits.party import PARTIES, PerParty
from wcfq.core.table import Displayed, Table, printable, show_bound
from wcfq.results.estimate import ROUNDING, Estimate, estimate

WITHIN, VIOLATES, NOT_APPLICABLE = "within-bound", "violates-bound", "bound-not-applicable"
_MEANINGS = {
    WITHIN: "nobody won more often than the bound allows",
    VIOLATES: "a party won more often than the bound allows",
    NOT_APPLICABLE: "no bound covers this run",
}
_MOST_ABORT_ROWS = 12


@dataclass(frozen=True)
class Outcomes:
    """The four exclusive endings. A win needs both outputs equal, and no abort.

    Under ``claim_on_abort`` a failed check is no abort; only a lost message is.
    """

    alice_wins: Estimate
    bob_wins: Estimate
    disagree: Estimate
    abort: Estimate


@dataclass(frozen=True)
class Abort:
    """``party`` stopped at ``step`` (from 1), for the ``cause`` "check" or "loss".

    A loss is put at the step that was to receive the message. Under ``claim_on_abort`` the cause
    "check" marks a run's first failed check, after which it went on.
    """

    step: int
    party: str
    cause: str
    probability: Estimate


@dataclass(frozen=True)
class ClassicalComparison:
    """An honest run against the best classical protocol that fails as often.

    Attributes:
        failure: the probability of an abort or a disagreement.
        limit: 1 − √failure, the least that the larger of P_A* and P_B* can be in such a protocol.
        beaten: whether ``failure`` lies below ``tolerated``; None if the interval leaves it open,
            or if the bounds do not hold for this run.
        tolerated: (1 − P_A*)(1 − P_B*), the least failure of a classical protocol with these
            bounds; None if they do not hold.
    """

    failure: Estimate
    limit: Estimate
    beaten: bool | None
    tolerated: float | None = None


@dataclass(frozen=True, repr=False)
class Result(Displayed):
    """What a run gave, next to what the theory allows. It prints as a table.

    Attributes:
        agreement: the probability of a win by either party.
        cheater_wins: the honest party passes every check and concedes; None if nobody cheats.
        bound: the upper bound on the cheater's chance; None if nobody cheats.
        optimum: the numerical optimum of that chance without noise; None if nobody cheats.
        bounds: the upper bounds on both parties. Like ``bound``, they hold under this noise.
        ideal_bounds: the same without noise.
        bound_method: how ``bounds`` were proved.
        or_better: whether they also hold for every device with less noise.
        claim_on_abort: whether a party whose check failed claimed the win.
        failed_checks: the probability that any check fails.
        ideal_cheater: whether the cheater's own device was spared the noise.
        stakes: in words, for a strong coin or a cheat penalty; else None.
        strong: whether it is a strong coin, whose values 0 and 1 stand in place of the wins.
        target: the value of a strong coin that the cheater wants. ``cheater_wins`` is its chance.
        score: under a cheat penalty Λ, the bounds on the mean score (win 1, lose 0, caught −Λ).
            ``bound`` and ``optimum`` are then that score scaled to 1, Λ/(1 + Λ) and 0.
        cheater_score: the cheater's mean score, where every abort counts as being caught.
        certified: whether the bounds are proved, and honest runs without noise never fail.
        bounds_hold: whether the bounds are proved. If not, a game's are only what it claims.
        verdict: ``within-bound``, ``violates-bound`` or ``bound-not-applicable``.
        classical: for an honest run, the comparison with classical protocols.
        method: how the engine worked the result out.
        notes: anything else that the reader should know.
    """

    protocol: str
    solver: str | None
    cheat: str | None
    strategy: str | None
    noise: tuple[str, ...]
    outcomes: Outcomes
    agreement: Estimate
    cheater_wins: Estimate | None
    aborts: tuple[Abort, ...]
    bound: float | None
    optimum: float | None
    bounds: PerParty[float] | None
    certified: bool
    verdict: str
    classical: ClassicalComparison | None
    engine: str
    method: str
    shots: int | None
    seed: int | None
    notes: tuple[str, ...]
    ideal_bounds: PerParty[float] | None = None
    bound_method: str | None = None
    ideal_cheater: bool = False
    stakes: str | None = None
    target: int | None = None
    score: PerParty[float] | None = None
    cheater_score: Estimate | None = None
    strong: bool = False
    bounds_hold: bool = True
    or_better: bool = False
    claim_on_abort: bool = False
    failed_checks: Estimate | None = None

    def to_dict(self) -> dict[str, Any]:
        """What ``wcfq run --json`` prints."""
        return asdict(self, dict_factory=_plain)

    def _parts(self) -> Sequence[str | Table]:
        who = "both parties honest"
        if self.cheat:
            who = f"{self.cheat.title()} cheats with the strategy {self.strategy}"
            who += "" if self.target is None else f", for the coin {self.target}"
            who += ", on an ideal device" if self.ideal_cheater else ""
        engine = f"{self.engine} ({self.method})"
        engine += f", {self.shots:,} shots" if self.shots else ""
        engine += f", seed {self.seed}" if self.seed is not None else ""
        setting = [("Protocol", printable(f"{self.protocol}, {who}"))]
        if self.solver and self.solver != "auto":
            setting.append(("Solver", self.solver))
        if self.stakes:
            setting.append(("Stakes", self.stakes))
        setting += [("Noise", printable(", ".join(self.noise)) or "none"), ("Engine", engine)]
        endings = [
            ("The coin is 0" if self.strong else "Alice wins", self.outcomes.alice_wins),
            ("The coin is 1" if self.strong else "Bob wins", self.outcomes.bob_wins),
            ("They disagree", self.outcomes.disagree),
            ("Abort", self.outcomes.abort),
        ]
        if self.claim_on_abort and self.failed_checks:
            endings += self._abort_rows([abort for abort in self.aborts if abort.cause == "loss"])
            endings.append(("Among these, a check fails", self.failed_checks))
            endings += self._abort_rows([abort for abort in self.aborts if abort.cause == "check"])
        else:
            endings += self._abort_rows(self.aborts)
        if self.shots:
            header = ["Ending", "Estimate", "99.9% interval"]
            rows = [[name, _decimal(e.p), _interval(e)] for name, e in endings]
        else:
            header = ["Ending", "Exact"]
            rows = [[name, _decimal(e.p)] for name, e in endings]
        return [Table(setting), Table(rows, header), Table(self._judgement()), *self.notes]

    def _abort_rows(self, aborts: Sequence[Abort]) -> list[tuple[str, Estimate]]:
        largest = sorted(aborts, key=lambda abort: -abort.probability.p)[:_MOST_ABORT_ROWS]
        causes = {"check": "'s check fails", "loss": " gets no message"}
        rows = [
            (f"  step {abort.step}: {abort.party.title()}{causes[abort.cause]}", abort.probability)
            for abort in aborts
            if abort in largest
        ]
        if rest := [abort.probability.p for abort in aborts if abort not in largest]:
            together = estimate(sum(rest) * (self.shots or 1), self.shots)
            rows.append((f"  {len(rest)} more, together", together))
        return rows

    def _judgement(self) -> list[tuple[str, str]]:
        rows = [("Agreement", self._shown(self.agreement))]
        if self.cheat and self.cheater_wins:
            rows.append((f"{self.cheat.title()} wins by cheating", self._shown(self.cheater_wins)))
        noisy = self.bounds != self.ideal_bounds
        if self.optimum is not None:
            best = f"{self.optimum:.6f}  (numerical optimum{', without noise' if noisy else ''})"
            rows.append((f"Best possible {'scaled score' if self.score else 'cheating'}", best))
        under = "this noise or less" if self.or_better else "this noise"
        kind = f"(upper bound under {under}, by {self.bound_method})" if noisy else "(upper bound)"
        kind = kind if self.bounds_hold else "(NOT certified)"
        if self.bound is not None:
            rows.append(("Dual bound", f"{show_bound(self.bound)}  {kind}"))
        elif self.bounds:
            alice, bob = show_bound(self.bounds.alice), show_bound(self.bounds.bob)
            rows.append(("Dual bounds", f"a cheating Alice {alice}, a cheating Bob {bob}  {kind}"))
        if noisy and self.ideal_bounds:
            parties = [self.cheat] if self.cheat else PARTIES
            ideal = ", ".join(show_bound(self.ideal_bounds[party]) for party in parties)
            rows.append(("  without noise", ideal))
        if self.cheater_score:
            rows.append(("The cheater's mean score", self._shown(self.cheater_score)))
        if self.score:
            parties = [self.cheat] if self.cheat else PARTIES
            most = ", ".join(
                f"{party.title()} {show_bound(self.score[party])}" for party in parties
            )
            rows.append(("Bound on the mean score", most))
        if self.classical:
            limit = f"{self._shown(self.classical.limit)}  (least cheating at this failure rate)"
            rows.append(("Classical limit", limit))
            rows.append(("Beats classical", _advantage(self.classical)))
        return [*rows, ("Verdict", f"{self.verdict}: {_MEANINGS[self.verdict]}")]

    def _shown(self, value: Estimate) -> str:
        return f"{_decimal(value.p)}  {_interval(value)}" if self.shots else _decimal(value.p)


def _advantage(classical: ClassicalComparison) -> str:
    if classical.tolerated is None:
        return "unknown: no proved bound holds for this run"
    answer = {True: "yes", False: "no", None: "undecided at this many shots"}[classical.beaten]
    return f"{answer}  (needs a failure rate below {_decimal(classical.tolerated)})"


def _decimal(chance: float) -> str:
    return f"{chance:.2e}" if ROUNDING < chance < 1e-4 else f"{chance:.6f}"


def _interval(value: Estimate) -> str:
    return f"[{_decimal(value.low)}, {_decimal(value.high)}]"


def _plain(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    return {k: list(v) if isinstance(v, tuple) else v for k, v in fields if k != "count"}
