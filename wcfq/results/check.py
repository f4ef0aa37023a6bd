"""Certify a protocol and count what it costs."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from typing import Any

from wcfq.bounds.certificate import certificate_of
from wcfq.bounds.classical import tolerated_failure
from wcfq.bounds.honest_run import TOLERANCE
from wcfq.cheating.named import unrestricted_optimum
from wcfq.circuits.circuit import Qubits
from wcfq.circuits.gates import cx_count, depth
from wcfq.circuits.operations import Barrier, Delay, unconditional
from wcfq.circuits.party import PARTIES, PerParty
from wcfq.core import limits
from wcfq.core.errors import InputError
from wcfq.core.files import PathLike
from wcfq.core.table import Displayed, Table, printable, show_bound
from wcfq.engines.forecast import announce_building
from wcfq.games.stakes import FAIR, Stakes
from wcfq.noise.specs import NoiseSpecs, parse_noise
from wcfq.protocols.loading import Source, load
from wcfq.protocols.protocol import Protocol
from wcfq.results.assumptions import assumption_notes
from wcfq.results.scores import score_bounds
from wcfq.synthesis.matrix_width import widest_matrix
from wcfq.synthesis.synthesise import synthesise, synthesised_qubits

_NOT_COUNTED = "not counted: it has a large matrix, which only an export turns into gates"
_OPTIONAL_KEYS = ("optimum", "tipg_bias", "score", "stakes")
_CHANNEL_NOTE = "Channel noise does not enter the bounds: a cheater can replace the channel."


@dataclass(frozen=True, repr=False)
class Report(Displayed):
    """What :func:`check` found. It prints as a table.

    Attributes:
        certified: the dual certificate holds, and honest runs give the coin that is claimed.
        bounds_hold: the first half of that: ``bound`` is proved, however often honest runs fail.
        honest_failure: the chance that an honest run without noise aborts or disagrees. For a
            ladder that is certified move by move it is an upper bound on that chance.
        bound: upper bounds on P_A* and P_B*, with ``residual`` included.
        bias: the most that a bound, or under a penalty a score, lies above the honest chance.
        score: under a cheat penalty Λ, upper bounds on the mean score (win 1, lose 0, caught −Λ).
            ``bound`` and ``optimum`` are then that score scaled to 1, Λ/(1 + Λ) and 0.
        stakes: in words, unless it is a fair weak coin.
        strong: whether it is a strong coin, for which the bounds hold for either value.
        noise: the honest devices' noise, for which ``bound`` and ``bias`` hold.
        or_better: whether they also hold for every device with less noise.
        ideal_bound: the bounds without it.
        bound_method: how ``bound`` was proved.
        honest: each party's chance to win an honest run without noise.
        failures: why it is not certified.
        qubits: the circuit's registers; ``ancillas`` says how many of these serve the checks.
        rounds: how often the sender changes, plus one.
        cx: the honest circuit's CX gates; None, like ``depth``, if it is too long to write out,
            or has a large matrix that only an export would turn into gates.
        checks: that circuit's measurements that detect cheating; or None, like ``cx``.
        solvers: how many distinct moves each solver did. Raises need none.
        optimum: the numerical optima of cheating without noise, if asked for.
        tipg_bias: for a ladder, its bias before it was put in time order.
        notes: anything else that the reader should know.
        turns_marked: false if a circuit's turns were inferred; ``notes`` then lists them.
    """

    protocol: str
    certified: bool
    bound: PerParty[float]
    bias: float
    residual: PerParty[float]
    failures: tuple[str, ...]
    transitions: int | None
    messages: int
    qubits: Qubits
    ancillas: PerParty[int]
    cx: int | None
    depth: int | None
    solvers: Mapping[str, int]
    optimum: PerParty[float] | None
    tipg_bias: float | None
    noise: tuple[str, ...]
    ideal_bound: PerParty[float]
    bound_method: str
    honest: PerParty[float]
    rounds: int
    checks: int | None
    notes: tuple[str, ...] = ()
    score: PerParty[float] | None = None
    stakes: str | None = None
    turns_marked: bool = True
    strong: bool = False
    bounds_hold: bool = True
    honest_failure: float = 0.0
    or_better: bool = False

    def to_dict(self) -> dict[str, Any]:
        """What ``wcfq check --json`` prints."""
        fields = {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}
        return {k: v for k, v in fields.items() if v is not None or k not in _OPTIONAL_KEYS}

    def _parts(self) -> Sequence[str | Table]:
        rows = [("Protocol", printable(self.protocol))]
        if self.stakes:
            rows.append(("Stakes", self.stakes))
        if self.noise:
            or_less = ", or better" if self.or_better else ""
            rows.append(("Noise", printable(", ".join(self.noise)) + or_less))
        rows.append(("Certified", "yes" if self.certified else "NO"))
        rows += [("  because", failure) for failure in self.failures[:5]]
        if not self.certified:
            holds = "yes, however often honest runs fail" if self.bounds_hold else "NO"
            rows.append(("The bounds hold", holds))
        for party in PARTIES:
            bound = f"≤ {show_bound(self.bound[party])}  (upper bound, "
            bound += f"with a residual of {self.residual[party]:.1e})"
            if self.score:
                most = f"≤ {show_bound(self.score[party])}  (upper bound on the mean)"
                rows += [(f"A cheating {party.title()} scores", most), ("  scaled to 0 … 1", bound)]
            else:
                aim = "forces a bit" if self.strong else "wins"
                rows.append((f"A cheating {party.title()} {aim}", bound))
            if noisy := self.bound != self.ideal_bound:
                rows.append(("  without noise", f"≤ {show_bound(self.ideal_bound[party])}"))
            if self.optimum:
                best = f"= {self.optimum[party]:.6f}  (numerical optimum)"
                rows.append(("  without noise, at best" if noisy else "  at best", best))
        rows.append(("Proved by", self.bound_method))
        rows.append(("Bias", f"≤ {show_bound(self.bias)}"))
        if self.honest_failure > TOLERANCE:
            rows += self._failure_rows()
        if self.tipg_bias is not None:
            rows.append(("  before time ordering", f"= {self.tipg_bias:.9f}"))
        return [Table(rows + self._costs()), *self.notes]

    def _failure_rows(self) -> list[tuple[str, str]]:
        rows = [("Honest runs fail", f"{self.honest_failure:.6g}  (without noise)")]
        if self.bounds_hold and not (self.strong or self.score):
            tolerated = tolerated_failure(self.ideal_bound.alice, self.ideal_bound.bob)
            answer = "yes" if self.honest_failure < tolerated - TOLERANCE else "no"
            rows.append(("  beats classical", f"{answer}  (needs a rate below {tolerated:.6f})"))
        return rows

    def _costs(self) -> list[tuple[str, str]]:
        sizes = self.qubits
        rows = [] if self.transitions is None else [("Transitions", f"{self.transitions:,}")]
        rows += [
            ("Messages", f"{self.messages:,}"),
            ("Rounds", f"{self.rounds:,}"),
            (
                "Qubits",
                f"{sizes.total}: Alice {sizes.alice}, message {sizes.message}, Bob {sizes.bob}",
            ),
            ("  of which ancillas", f"Alice {self.ancillas.alice}, Bob {self.ancillas.bob}"),
            (
                "Honest circuit",
                ("too long to write out or run" if self.transitions else _NOT_COUNTED)
                if self.cx is None
                else f"{self.cx:,} CX, depth {self.depth:,}, checks {self.checks:,}",
            ),
        ]
        if self.solvers:
            counts = ", ".join(f"{name} {count:,}" for name, count in self.solvers.items())
            rows.append(("Distinct moves solved", counts))
        return rows


def check(
    protocol: Source,
    *,
    optimum: bool = False,
    noise: NoiseSpecs = None,
    or_better: bool = False,
    proof: PathLike | None = None,
) -> Report:
    """Build a protocol, verify its dual certificate, and report its bounds and resources.

    Args:
        protocol: anything that :func:`load` takes.
        optimum: also compute each party's best attack without noise, as a numerical optimum.
        noise: as for :func:`simulate`. The bounds then hold for honest devices with that noise,
            against a cheater who learns which errors happened but gets nothing else from them.
        or_better: the bounds hold for every device that has at most that noise.
        proof: a file to which :func:`write_proof` also writes a proof. It excludes ``noise``.

    Returns:
        A :class:`Report`. If the certificate fails, ``certified`` is false and ``failures`` says
        why; that is not an error.

    Raises:
        InputError: the protocol or the noise cannot be read, or the arguments conflict.
        InvalidError: the game is not exactly valid.
        TooLargeError: the protocol is too large for what was asked.
        SolverError: no unitary was found for a move.

    >>> report = check("spekkens-rudolph")
    >>> report.certified, round(report.bound.bob, 6)
    (True, 0.707107)
    """
    loaded, parsed = load(protocol), replace(parse_noise(noise), or_better=bool(or_better))
    if proof is not None and parsed.specs:
        raise InputError("a proof is for devices without noise: leave out the noise or the proof")
    if parsed.in_devices or not loaded.is_long:
        announce_building(loaded, parsed)
    proved = None
    if proof is not None:
        # A proof holds an export, for which Qiskit must load.
        from wcfq.results.proof_file import write_proof

        proved = write_proof(loaded, proof).claim
    game, flip = loaded.game, loaded.construction.flip if loaded.construction else None
    best = [unrestricted_optimum(loaded, party).score for party in PARTIES] if optimum else None
    certificate = certificate_of(loaded, parsed)
    qubits, cx, layers, checks = circuit_size(loaded)
    # A game's registers already include one ancilla, the flag.
    flags = 1 if game else 0
    extra = [qubits.of(party) - loaded.qubits.of(party) + flags for party in PARTIES]
    scores, stakes = score_bounds(loaded, certificate.bound), loaded.stakes
    if not loaded.declared_stakes and abs(certificate.honest.alice - 0.5) > TOLERANCE:
        lean = Fraction(certificate.honest.alice).limit_denominator(10**9)
        stakes = Stakes(lean) if 0 < lean < 1 and not certificate.failures else stakes
    due = 0.5 if stakes.strong else float(stakes.alice_wins)
    most = scores or certificate.bound
    notes = [*loaded.notes, *certificate.notes, *assumption_notes(parsed)]
    if proved:
        alice, bob = show_bound(proved.alice), show_bound(proved.bob)
        written = f"The proof in {printable(str(proof))} is verified"
        notes.append(f"{written}, with the bounds {alice} on Alice and {bob} on Bob.")
    if parsed.loss or parsed.on_messages:
        notes.append(_CHANNEL_NOTE)
    return Report(
        protocol=loaded.name,
        certified=not certificate.failures,
        bound=certificate.bound,
        bias=max(most.alice - due, most.bob - (1 - due)),
        score=scores,
        stakes=None if stakes == FAIR else str(stakes),
        residual=certificate.residual,
        failures=certificate.failures,
        transitions=game.length if game else None,
        messages=loaded.messages,
        qubits=qubits,
        ancillas=PerParty(*extra),
        cx=cx,
        depth=layers,
        solvers=flip.solver_counts if flip else {},
        optimum=PerParty(*best) if best else None,
        tipg_bias=None if flip is None or flip.tipg_bias is None else float(flip.tipg_bias),
        noise=parsed.specs,
        ideal_bound=certificate_of(loaded).bound,
        bound_method=certificate.method,
        honest=certificate.honest,
        rounds=loaded.rounds,
        checks=checks,
        notes=tuple(dict.fromkeys(notes)),
        strong=stakes.strong,
        bounds_hold=certificate.bounds_hold,
        honest_failure=certificate.honest_failure,
        or_better=parsed.or_better,
        turns_marked=bool(game) or loaded.circuit.turns_marked,
    )


def circuit_size(protocol: Protocol) -> tuple[Qubits, int | None, int | None, int | None]:
    """The honest circuit's registers, CX count, depth and checks."""
    if protocol.is_long:
        return protocol.qubits, None, None, None
    if not protocol.game and widest_matrix(protocol.circuit) > limits.COUNTED_MATRIX_QUBITS:
        return synthesised_qubits(protocol.circuit), None, None, None
    circuit = synthesise(protocol.circuit)
    operations = map(unconditional, circuit.operations())
    gates = [op for op in operations if not isinstance(op, Barrier | Delay)]
    return circuit.qubits, cx_count(gates), depth(gates), len(circuit.check_steps())
