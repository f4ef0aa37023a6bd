"""One row of a results file: its columns, and the way from a result to cells and back."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from functools import cache, lru_cache
from importlib.metadata import version
from typing import TypeAlias

from wcfq.cheating.named import parse_strategy_name
from wcfq.circuits.party import PARTIES, PerParty, parse_party
from wcfq.core.errors import InputError, quoted
from wcfq.core.limits import SHOTS, require_at_most
from wcfq.core.numbers import parse_whole
from wcfq.core.version import VERSION
from wcfq.engines.interface import parse_engine
from wcfq.results.result import Result
from wcfq.studies import limits
from wcfq.studies.task import (
    FINGERPRINT,
    NONE,
    Task,
    is_strategy_label,
    noise_name,
    noise_profile,
)
from wcfq.unitaries.solve import solver_names

Cells: TypeAlias = dict[str, str]

_SCORES = ("cheater_score", "cheater_score_low", "cheater_score_high", "score_bound")
FIRST_FORMAT, _SECOND_FORMAT, FORMAT = "wcfq-results-1", "wcfq-results-2", "wcfq-results-3"
_FLAGS = ("ideal_cheater", "or_better", "claim_on_abort")
NEWER_COLUMNS = (
    *_FLAGS,
    "failed_checks",
    "ideal_bound_alice",
    "ideal_bound_bob",
    "bound_method",
    "bound_assumes",
    "stakes",
    *_SCORES,
)
ENDINGS = ("alice_wins", "bob_wins", "disagree", "abort")
QUANTITIES = (*ENDINGS, "cheater_wins")
_COUNTS = ("batch", "run_seed", "shots", *(f"{name}_count" for name in QUANTITIES))
_PROBABILITIES = tuple(name + end for name in QUANTITIES for end in ("", "_low", "_high"))
_BOUNDS = ("bound", "optimum", "bound_alice", "bound_bob", "ideal_bound_alice", "ideal_bound_bob")
# The format comes last, so that a row which was cut short never passes for a whole one.
COLUMNS = (
    *(field.name for field in fields(Task)),
    *_COUNTS,
    *_PROBABILITIES,
    "failed_checks",
    *_BOUNDS,
    *_SCORES,
    *("stakes", "bound_method", "bound_assumes", "verdict", "method", "versions", "format"),
)
_DECIMAL = re.compile(r"\+?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
# Wide enough for probabilities that a spreadsheet has rounded to a few decimals.
_SUM_TOLERANCE = 1e-3
# Spreadsheets translate true and false.
_YES_NO = {True: "yes", False: "no"}


@dataclass(frozen=True)
class Row:
    """One run.

    Attributes:
        shots: None from the exact engine.
        amounts: by quantity, the count; from the exact engine, the probability.
        bounds: those that hold under the task's noise.
        cells: every column's text, in its standard spelling.
    """

    task: Task
    batch: int
    shots: int | None
    amounts: Mapping[str, float]
    bounds: PerParty[float] | None
    ideal_bounds: PerParty[float] | None
    cells: Cells

    @property
    def has_ideal_bounds_only(self) -> bool:
        """Whether it is a run with device noise from version 1."""
        return self.bounds is None and self.ideal_bounds is not None

    @property
    def is_outdated(self) -> bool:
        """Whether it is from version 1, and measured something else than today's run would.

        Under device noise its gates were others. Under any noise, a cheater lost the runs that
        broke off after the honest party had conceded.
        """
        is_old = self.ideal_bounds is not None and not self.cells["bound_method"]
        noisy_cheater = NONE not in (self.task.cheat, self.task.noise)
        return self.has_ideal_bounds_only or (is_old and noisy_cheater)


def cells_of(task: Task, batch: int, result: Result) -> Cells:
    """The row that records a result."""
    values: dict[str, object] = asdict(task) | {"batch": batch, "shots": result.shots}
    values |= _flag_cells(task)
    values["run_seed"] = result.seed if result.shots else None
    for name, found in (vars(result.outcomes) | {"cheater_wins": result.cheater_wins}).items():
        if found is not None:
            values[f"{name}_count"] = found.count
            for end, value in (("", found.p), ("_low", found.low), ("_high", found.high)):
                values[name + end] = f"{round(value, 15):.12g}"
    if result.failed_checks:
        values["failed_checks"] = f"{round(result.failed_checks.p, 15):.12g}"
    if result.bounds and result.ideal_bounds:
        values |= {f"ideal_bound_{p}": _rounded_up(result.ideal_bounds[p]) for p in PARTIES}
        values |= {f"bound_{party}": _rounded_up(result.bounds[party]) for party in PARTIES}
        values["bound"] = values.get(f"bound_{task.cheat}")
        values["bound_assumes"] = task.bound_assumes
    if result.cheater_score and result.score:
        mean = result.cheater_score
        values |= dict(
            zip(_SCORES, (f"{x:.9f}" for x in (mean.p, mean.low, mean.high)), strict=False)
        )
        values["score_bound"] = _rounded_up(result.score[task.cheat])
    values["stakes"] = result.stakes
    if result.optimum is not None:
        values["optimum"] = f"{result.optimum:.9f}"
    values |= {
        "verdict": result.verdict,
        "method": result.method,
        "bound_method": result.bound_method,
    }
    values |= {"versions": _versions(), "format": FORMAT}
    return {name: "" if values.get(name) is None else str(values[name]) for name in COLUMNS}


def _flag_cells(task: Task) -> Cells:
    return {name: _YES_NO[getattr(task, name)] for name in _FLAGS}


def _rounded_up(bound: float) -> float:
    return math.ceil(bound * 10**12) / 10**12


@cache
def _versions() -> str:
    others = (f"{name} {version(name)}" for name in ("qiskit", "qiskit-aer", "numpy"))
    return " ".join([f"wcfq {VERSION}", *others])


def parse_row(written: Mapping[str, str]) -> Row:
    """Read a row, also as a spreadsheet has respelled it. Its numbers must add up."""
    cells = {name: written.get(name, "").strip() for name in COLUMNS}
    if (kind := cells["format"].lower()) == FIRST_FORMAT:
        cells |= _from_first_format(cells)
    if kind in (FIRST_FORMAT, _SECOND_FORMAT):
        cells |= {"or_better": "no", "claim_on_abort": "no"}
    elif kind != FORMAT:
        advice = (
            "it needs a newer wcfq" if kind.startswith("wcfq-") else "remove rows that are not runs"
        )
        raise InputError(f"format: expected {FORMAT}, got {quoted(kind)}; {advice}")
    cells["format"] = FORMAT
    for name in ("seed", *_COUNTS):
        cells[name] = cells[name] and str(_count(cells[name], name))
    for name in (*_PROBABILITIES, "failed_checks", *_BOUNDS):
        cells[name] = cells[name] and _decimal(cells[name], name)
    task = _task(cells)
    cells |= {name: str(value) for name, value in vars(task).items()}
    cells |= _flag_cells(task)
    names = ENDINGS if task.cheat == NONE else QUANTITIES
    shots = None if task.engine == "exact" else parse_whole(_filled(cells, "shots"), "shots", 1)
    require_at_most(shots or 0, SHOTS, "shots")
    amounts = {name: float(_filled(cells, f"{name}_count" if shots else name)) for name in names}
    whole, total = shots or 1, sum(amounts[name] for name in ENDINGS)
    if abs(total - whole) > _SUM_TOLERANCE:
        raise InputError(f"the four endings add up to {total:.10g}, not to {whole}")
    if amounts.get("cheater_wins", 0) > whole:
        raise InputError(f"cheater_wins is above {whole}")
    bounds, ideal = _bounds(cells, "bound"), _bounds(cells, "ideal_bound")
    cells["bound_assumes"] = task.bound_assumes if bounds else ""
    return Row(task, int(_filled(cells, "batch")), shots, amounts, bounds, ideal, cells)


def _from_first_format(cells: Cells) -> Cells:
    """Return a row of version 1 in today's form. Its bounds were for ideal devices."""
    changed = {f"ideal_bound_{party}": cells[f"bound_{party}"] for party in PARTIES}
    if noise_profile(_noise(_filled(cells, "noise"))).in_devices:
        changed |= dict.fromkeys(("bound", "bound_alice", "bound_bob"), "")
    return changed | {"ideal_cheater": "no"}


def _bounds(cells: Cells, name: str) -> PerParty[float] | None:
    if not any(cells[f"{name}_{party}"] for party in PARTIES):
        return None
    return PerParty(*(float(_filled(cells, f"{name}_{party}")) for party in PARTIES))


def _is_yes(cells: Cells, name: str) -> bool:
    text = _filled(cells, name)
    if text.lower() not in _YES_NO.values():
        raise InputError(f"{name}: expected yes or no, got {quoted(text)}")
    return text.lower() == "yes"


def _task(cells: Cells) -> Task:
    cheat, game, solver = (_filled(cells, name).lower() for name in ("cheat", "game", "solver"))
    strategy = unicodedata.normalize("NFC", cells["strategy"])
    if not is_strategy_label(strategy):
        strategy = parse_strategy_name(strategy)
    if (cheat == NONE) != (strategy == "honest"):
        raise InputError(f"the strategy {strategy} does not go with the cheat {quoted(cheat)}")
    if not FINGERPRINT.fullmatch(game):
        raise InputError(f"game: {quoted(game)} is not a fingerprint as `wcfq sweep` writes it")
    solver_names(solver)
    return Task(
        protocol=unicodedata.normalize("NFC", _filled(cells, "protocol")),
        game=game,
        solver=solver,
        noise=_noise(_filled(cells, "noise")),
        cheat=NONE if cheat == NONE else parse_party(cheat),
        strategy=strategy,
        engine=parse_engine(cells["engine"])[0],
        seed=int(_filled(cells, "seed")),
        **{name: _is_yes(cells, name) for name in _FLAGS},
    )


@lru_cache(maxsize=1024)
def _noise(text: str) -> str:
    return noise_name([" ".join(text.split())])


def _filled(cells: Cells, name: str) -> str:
    if not cells[name]:
        raise InputError(f"{name}: the cell is empty")
    return cells[name]


def _count(text: str, name: str) -> int:
    # Three digits after a comma or point could be thousands as well as decimals.
    if re.search(r"[.,\s']\d{3}$", text):
        raise InputError(f"{name}: {quoted(text)} has a separator; save it as digits only")
    count = parse_whole(text.replace(",", "."), name)
    require_at_most(count, limits.SEED, f"{name}: the number")
    return count


def _decimal(text: str, name: str) -> str:
    standard = text.replace(",", ".").removeprefix("+")
    # A bound may lie above 1, as a game's final point may.
    most = 1e100 if name in _BOUNDS else 1
    if not _DECIMAL.fullmatch(text) or float(standard) > most:
        raise InputError(f"{name}: expected a probability such as 0.25, got {quoted(text)}")
    return standard
