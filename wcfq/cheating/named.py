"""The strategies that have names."""

import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from wcfq.bounds.sdp import ideal_solution
from wcfq.cheating.adapted import adapted_strategy
from wcfq.cheating.names import STRATEGIES
from wcfq.cheating.sdp_strategy import sdp_strategy
from wcfq.cheating.steering import Steered, greedy_steering, measuring, optimal_steering
from wcfq.cheating.strong import around_flip, optimal_forcing
from wcfq.circuits.operations import Operation, Structured
from wcfq.circuits.party import Party, parse_party, winning_bit
from wcfq.core import limits
from wcfq.core.errors import InputError, quoted
from wcfq.core.files import PathLike
from wcfq.core.numbers import parse_probability
from wcfq.core.seeds import Seed, parse_seed
from wcfq.formats.qasm.source import is_qasm_file
from wcfq.formats.reader import is_circuit
from wcfq.noise.specs import IDEAL, NoiseProfile
from wcfq.protocols.loading import Source, load
from wcfq.protocols.operands import Operand, step_matrices
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.strategy import Strategy, keep_unsent

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# A name, a strategy as built, or a circuit with the cheater in it, or that circuit's file.
StrategySource: TypeAlias = "Strategy | PathLike | QuantumCircuit | None"

_RANDOM_MEMORY = 2


@dataclass(frozen=True)
class Optimum:
    """A numerical optimum of cheating, and a strategy that reaches it.

    Attributes:
        wins: the probability that the honest party passes every check and concedes.
        detection: the probability that it aborts.
        method: ``chain`` or ``sdp``.
        score: what was maximised, in the units of the bound: ``wins``, and under a cheat penalty
            what an honest loss scores for the runs that end in one.
    """

    wins: float
    detection: float
    strategy: Strategy
    method: str
    score: float


def optimal_cheating(
    protocol: Source,
    party: str,
    *,
    max_detection: float | None = None,
    method: Literal["auto", "chain", "sdp"] = "auto",
    target: int | None = None,
) -> Optimum:
    """Find a party's best attack on an honest party without noise.

    Args:
        protocol: anything that :func:`load` takes.
        party: the cheater, ``alice`` or ``bob``.
        max_detection: the highest chance of being caught that the cheater accepts; None for any.
        method: ``chain`` uses the structure of a point game, and takes time linear in its moves.
            ``sdp`` solves Kitaev's semidefinite program, for small protocols of any kind.
            ``auto`` takes ``chain`` where it applies.
        target: the value of a strong coin that the cheater wants; else 0 for Alice and 1 for Bob.

    Returns:
        An :class:`Optimum`, whose ``strategy`` can be given to :func:`simulate`. It is a numerical
        optimum; :func:`check` gives the proved bound.

    Raises:
        InputError: an argument cannot be read, or the method does not apply to this protocol.
        TooLargeError: the protocol is too large for the method.
        SolverError: the program could not be solved.

    >>> round(optimal_cheating("spekkens-rudolph", "bob").wins, 6)
    0.707107
    """
    loaded, cheater = load(protocol), parse_party(party)
    limit = None if max_detection is None else parse_probability(max_detection, "max_detection")
    if method not in ("auto", "chain", "sdp"):
        raise InputError(f"unknown method {quoted(method)}; choose from auto, chain, sdp")
    name = "optimal" if limit is None else f"optimal at detection ≤ {limit:g}"
    bit, strong = loaded.target(cheater, target), loaded.stakes.strong
    # Under a limit on detection, the best way to force a strong coin mixes several.
    chained = loaded.game and (limit is None or not strong)
    if method == "chain" or (method == "auto" and chained):
        loaded.require_construction("the chain method")
        if not chained:
            raise InputError("max_detection for a strong coin needs the method sdp")
        found = (
            optimal_forcing(loaded, cheater, bit)
            if strong
            else optimal_steering(loaded, cheater, limit)
        )
        strategy, used = found.strategy, "chain"
    else:
        solution = ideal_solution(loaded, cheater, limit, bit)
        strategy = sdp_strategy(loaded, cheater, solution.branches, solution.proposal.states)
        found, used = Steered(strategy, solution.wins, solution.score, solution.detection), "sdp"
    strategy = aimed(replace(strategy, name=name), bit)
    return Optimum(found.wins, found.detection, strategy, used, found.score)


def unrestricted_optimum(protocol: Protocol, party: Party, target: int | None = None) -> Optimum:
    """Return :func:`optimal_cheating` with no limit on detection, computed once per protocol."""
    bit = protocol.target(party, target)
    return protocol.remember(
        ("optimum", party, bit), lambda: optimal_cheating(protocol, party, target=bit)
    )


def aimed(strategy: Strategy, target: object) -> Strategy:
    """Return the strategy with its target set. In a strong coin a fixed output becomes that bit."""
    protocol = strategy.protocol
    bit = protocol.target(strategy.party, strategy.target if target is None else target)
    if not protocol.stakes.strong:
        return strategy
    output = bit if isinstance(strategy.output, int) else strategy.output
    return replace(strategy, output=output, target=bit)


def parse_strategy_name(name: object) -> str:
    """Read a strategy's name, in any letter case."""
    key = str(name).strip().lower()
    if key not in STRATEGIES:
        raise InputError(f"unknown strategy {quoted(name)}; choose from {', '.join(STRATEGIES)}")
    return key


def is_strategy_circuit(strategy: object) -> bool:
    """Whether a strategy is given as a circuit or an OpenQASM file. A name takes precedence."""
    if not isinstance(strategy, str | os.PathLike):
        return is_circuit(strategy)
    return str(strategy).strip().lower() not in STRATEGIES and is_qasm_file(strategy)


def named_strategy(
    protocol: Protocol,
    party: Party,
    name: str,
    seed: Seed,
    noise: NoiseProfile = IDEAL,
    target: int | None = None,
) -> Strategy:
    """Return the named strategy. Only ``random`` uses the seed, and ``adapted`` the noise."""
    bit = protocol.target(party, target)
    match key := parse_strategy_name(name):
        case "optimal":
            return unrestricted_optimum(protocol, party, bit).strategy
        case "adapted":
            return adapted_strategy(protocol, party, noise, bit)
        case "greedy" | "measure":
            protocol.require_construction(f"the strategy {key}")
            weak = (greedy_steering if key == "greedy" else measuring)(protocol.flip, party)
            return weak if protocol.flip is protocol else around_flip(protocol, weak, bit)
        case "random":
            return _random(protocol, party, parse_seed(seed))
        case "lie":
            return replace(_honest(protocol, party), name="lie", output=winning_bit(party))
    return _honest(protocol, party)


def choose_strategy(
    protocol: Protocol,
    cheat: str | None,
    strategy: StrategySource,
    seed: Seed,
    noise: NoiseProfile = IDEAL,
    target: int | None = None,
) -> Strategy | None:
    """Return the strategy that :func:`simulate`'s arguments ask for; None for an honest run."""
    chosen = _chosen(protocol, cheat, strategy, seed, noise, target)
    if chosen is None and target is not None:
        raise InputError("a target needs a cheater: set cheat to alice or bob")
    return None if chosen is None else aimed(chosen, target)


def _chosen(
    protocol: Protocol,
    cheat: str | None,
    strategy: StrategySource,
    seed: Seed,
    noise: NoiseProfile,
    target: int | None,
) -> Strategy | None:
    if isinstance(strategy, Strategy):
        if strategy.protocol is not protocol:
            raise InputError("the strategy was built for another protocol; pass strategy.protocol")
        if cheat is not None and parse_party(cheat) != strategy.party:
            raise InputError(f"the strategy is {strategy.party.title()}'s, but cheat is {cheat!r}")
        return strategy
    if is_strategy_circuit(strategy):
        # Only a circuit pays for loading Qiskit.
        from wcfq.cheating.circuit_strategy import read_strategy

        return read_strategy(protocol, strategy, None if cheat is None else parse_party(cheat))
    if cheat is not None:
        name = "optimal" if strategy is None else str(strategy)
        return named_strategy(protocol, parse_party(cheat), name, seed, noise, target)
    if strategy is not None and parse_strategy_name(strategy) != "honest":
        raise InputError(f"the strategy {strategy} needs a cheater: set cheat to alice or bob")
    return None


def _honest(protocol: Protocol, party: Party) -> Strategy:
    """Return the strategy that carries out the party's own steps."""
    register, output = protocol.qubits.of(party), protocol.circuit.outputs[party]
    operations = {
        index: step.widened(register, step.width).operations
        for index, step in enumerate(protocol.steps)
        if step.party == party
    }
    return Strategy("honest", party, register, protocol, operations, output)


def _random(protocol: Protocol, party: Party, seed: int) -> Strategy:
    """Return a strategy that applies a Haar-random unitary to M and two qubits in each turn."""
    rng = np.random.default_rng(seed)
    operations: dict[int, list[Operation]] = {}
    widest = _RANDOM_MEMORY + protocol.qubits.message
    limits.require_at_most(
        widest, limits.MATRIX_QUBITS, "qubits in each unitary of the strategy random"
    )
    for turn in protocol.turns(party):
        width = max(protocol.circuit.steps[index].width for index in turn)
        side = 2 ** (_RANDOM_MEMORY + width)
        basis, triangle = np.linalg.qr(rng.normal(size=(side, side, 2)) @ np.array([1, 1j]))
        haar = basis * np.exp(1j * np.angle(triangle.diagonal()))
        matrices = step_matrices(Operand(haar), None, _RANDOM_MEMORY, width, "the strategy random")
        unitary = Structured(tuple(range(_RANDOM_MEMORY + width)), matrices)
        operations[turn[-1]] = [unitary, *keep_unsent(protocol, turn[-1], _RANDOM_MEMORY, width)]
    return Strategy("random", party, _RANDOM_MEMORY, protocol, operations, winning_bit(party))
