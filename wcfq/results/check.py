"""Certify a protocol and count what it costs."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from wcfq.bounds.certificate import certificate_of
from wcfq.cheating.named import unrestricted_optimum
from wcfq.core import limits
from wcfq.core.gates import cx_count, depth
from wcfq.core.table import Displayed, Table, printable, show_bound
from wcfq.noise.specs import NoiseSpecs, parse_noise
from wcfq.protocols.execution import execution
from wcfq.protocols.loading import Source, load
from wcfq.protocols.party import PARTIES
from wcfq.protocols.protocol import PerParty, Protocol, Qubits
from wcfq.synthesis.matrix_width import widest_matrix
from wcfq.synthesis.program import circuit_qubits, synthesise

_NOT_COUNTED = "not counted: it has a large matrix, which only an export turns into gates"
_CHANNEL_NOTE = "Channel noise does not enter the bounds: a cheater can replace the channel."


@dataclass(frozen=True, repr=False)
class Report(Displayed):
    """What :func:`check` found. It prints as a table.

    Attributes:
        certified: the dual certificate holds, and honest runs give a fair coin.
        bound: upper bounds on P_A* and P_B*, with ``residual`` included.
        bias: the larger bound, less ½.
        noise: the honest devices' noise, for which ``bound`` and ``bias`` hold.
        ideal_bound: the bounds without it.
        bound_method: how ``bound`` was proved.
        honest: each party's chance to win an honest run without noise.
        failures: why it is not certified.
        qubits: the circuit's registers; ``ancillas`` says how many of these serve the checks.
        cx: the honest circuit's CX gates; None, like ``depth``, if it is too long to write out,
            or has a large matrix that only an export would turn into gates.
        solvers: how many distinct moves each solver did. Raises need none.
        optimum: the numerical optima of cheating without noise, if asked for.
        tipg_bias: for a ladder, its bias before it was put in time order.
        notes: anything else that the reader should know.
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
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """What ``wcfq check --json`` prints."""
        fields = {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}
        return {
            k: v for k, v in fields.items() if v is not None or k not in ("optimum", "tipg_bias")
        }

    def _parts(self) -> Sequence[str | Table]:
        rows = [
            ("Protocol", printable(self.protocol)),
            *[("Noise", printable(", ".join(self.noise)))] * bool(self.noise),
            ("Certified", "yes" if self.certified else "NO"),
            *(("  because", failure) for failure in self.failures[:5]),
        ]
        for party in PARTIES:
            bound = f"≤ {show_bound(self.bound[party])}  (upper bound, "
            bound += f"with a residual of {self.residual[party]:.1e})"
            rows.append((f"A cheating {party.title()} wins", bound))
            if noisy := self.bound != self.ideal_bound:
                rows.append(("  without noise", f"≤ {show_bound(self.ideal_bound[party])}"))
            if self.optimum:
                best = f"= {self.optimum[party]:.6f}  (numerical optimum)"
                rows.append(("  without noise, at best" if noisy else "  at best", best))
        rows.append(("Proved by", self.bound_method))
        rows.append(("Bias", f"≤ {show_bound(self.bias)}"))
        if self.tipg_bias is not None:
            rows.append(("  before time ordering", f"= {self.tipg_bias:.9f}"))
        return [Table(rows + self._costs()), *self.notes]

    def _costs(self) -> list[tuple[str, str]]:
        sizes = self.qubits
        rows = [] if self.transitions is None else [("Transitions", f"{self.transitions:,}")]
        rows += [
            ("Messages", f"{self.messages:,}"),
            (
                "Qubits",
                f"{sizes.total}: Alice {sizes.alice}, message {sizes.message}, Bob {sizes.bob}",
            ),
            ("  of which ancillas", f"Alice {self.ancillas.alice}, Bob {self.ancillas.bob}"),
            (
                "Honest circuit",
                ("too long to write out or run" if self.transitions else _NOT_COUNTED)
                if self.cx is None
                else f"{self.cx:,} CX, depth {self.depth:,}",
            ),
        ]
        if self.solvers:
            counts = ", ".join(f"{name} {count:,}" for name, count in self.solvers.items())
            rows.append(("Distinct moves solved", counts))
        return rows


def check(protocol: Source, *, optimum: bool = False, noise: NoiseSpecs = None) -> Report:
    """Build a protocol, verify its dual certificate, and report its bounds and resources.

    With ``noise``, as for :func:`simulate`, the bounds hold for honest devices with that noise.

    >>> report = check("spekkens-rudolph")
    >>> report.certified, round(report.bound.bob, 6)
    (True, 0.707107)
    """
    loaded, parsed = load(protocol), parse_noise(noise)
    game = loaded.game
    best = [unrestricted_optimum(loaded, party).wins for party in PARTIES] if optimum else None
    certificate = certificate_of(loaded, parsed)
    qubits, cx, layers = circuit_size(loaded)
    extra = [qubits.of(party) - loaded.qubits.of(party) + bool(game) for party in PARTIES]
    return Report(
        protocol=loaded.name,
        certified=not certificate.failures,
        bound=certificate.bound,
        bias=max(certificate.bound[party] for party in PARTIES) - 0.5,
        residual=certificate.residual,
        failures=certificate.failures,
        transitions=game.length if game else None,
        messages=loaded.messages,
        qubits=qubits,
        ancillas=PerParty(*extra),
        cx=cx,
        depth=layers,
        solvers=loaded.solver_counts,
        optimum=PerParty(*best) if best else None,
        tipg_bias=None if loaded.tipg_bias is None else float(loaded.tipg_bias),
        noise=parsed.specs,
        ideal_bound=certificate_of(loaded).bound,
        bound_method=certificate.method,
        honest=certificate.honest,
        notes=(
            *loaded.notes,
            *certificate.notes,
            *[_CHANNEL_NOTE] * bool(parsed.loss or parsed.on_messages),
        ),
    )


def circuit_size(protocol: Protocol) -> tuple[Qubits, int | None, int | None]:
    """The honest circuit's registers, CX count and depth."""
    if protocol.is_long:
        return protocol.qubits, None, None
    run = execution(protocol)
    if not protocol.game and widest_matrix(run) > limits.COUNTED_MATRIX_QUBITS:
        return circuit_qubits(run), None, None
    program = synthesise(run)
    return program.qubits, cx_count(program.gates()), depth(program.gates())
