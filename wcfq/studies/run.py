"""One run of a sweep: the unit of work that goes to a worker."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TypeAlias

from wcfq.bounds.certificate import certificate_of, known_bounds
from wcfq.bounds.residuals import Bound
from wcfq.cheating.named import named_strategy
from wcfq.circuits.party import parse_party
from wcfq.core.progress import showing
from wcfq.engines.claims import require_claimable
from wcfq.engines.interface import engine_named
from wcfq.games.game import Game
from wcfq.passes import noisy_circuit
from wcfq.protocols.loading import load
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.strategy import Strategy, run_circuit
from wcfq.results.simulate import simulate
from wcfq.studies.row import Cells, cells_of
from wcfq.studies.task import NONE, Task, noise_profile, noise_specs

# Threads share the cached protocols, which fill in their parts on first use.
_BUILDING = threading.Lock()

Bounds: TypeAlias = Mapping[str, Bound]


@dataclass(frozen=True)
class Run:
    """One batch of a task. It carries its game, so that a worker needs no files.

    ``bounds`` are the noisy bounds that an earlier run has worked out. ``strategy`` is the
    cheater's, if it was read from a file.
    """

    task: Task
    game: Game | Protocol | str
    batch: int
    shots: int
    bounds: Bounds = field(default_factory=dict, compare=False)
    strategy: Strategy | None = field(default=None, compare=False)


@dataclass(frozen=True)
class _Recipe:
    fingerprint: str
    solver: str
    game: Game | Protocol | str = field(compare=False)


def perform(run: Run) -> tuple[Cells, Bounds]:
    """Simulate a run; returns its row, and its protocol's noisy bounds so far."""
    task = run.task
    with showing(None):
        protocol, strategy = _prepared(run)
        known = known_bounds(protocol)
        known.update(run.bounds)
        result = simulate(
            protocol,
            strategy=strategy,
            ideal_cheater=task.ideal_cheater,
            or_better=task.or_better,
            claim_on_abort=task.claim_on_abort,
            noise=noise_specs(task.noise),
            shots=run.shots,
            seed=task.run_seed(run.batch),
            engine=task.engine,
        )
    return cells_of(task, run.batch, result), dict(known)


def require_feasible(run: Run) -> None:
    """Raise now what the solvers or the engine would raise in the middle of the sweep."""
    with showing(None):
        protocol, strategy = _prepared(run)
        engine, noise = engine_named(run.task.engine), noise_profile(run.task.noise)
        noise = replace(
            noise, spared=parse_party(run.task.cheat) if run.task.ideal_cheater else None
        )
        engine.require_reach(protocol, noise)
        if run.task.claim_on_abort:
            require_claimable(protocol)
        gates = run.task.claim_on_abort or engine.needs_gates(noise)
        circuit = noisy_circuit(run_circuit(protocol, strategy), noise, gates=gates)
        engine.plan(circuit, noise, run.shots, "auto")


def _prepared(run: Run) -> tuple[Protocol, Strategy | None]:
    task = run.task
    with _BUILDING:
        protocol = _protocol(_Recipe(task.game, task.solver, run.game))
        if task.cheat == NONE:
            return protocol, None
        if run.strategy is not None:
            return protocol, replace(run.strategy, protocol=protocol)
        # The experiment's seed, not the batch's: every batch must play the same random strategy.
        choice = (parse_party(task.cheat), task.strategy, task.seed)
        faced = task.noise if task.strategy == "adapted" else NONE
        noise = noise_profile(faced)
        return protocol, protocol.remember(
            (choice, faced), lambda: named_strategy(protocol, *choice, noise)
        )


@lru_cache(maxsize=16)
def _protocol(recipe: _Recipe) -> Protocol:
    protocol = load(recipe.game, solver=recipe.solver)
    certificate_of(protocol)
    return protocol
