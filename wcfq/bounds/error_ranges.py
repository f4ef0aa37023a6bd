"""The errors of the honest turns, each of which may have any strength up to the given one.

Every error is described in two ways, which both hold at all its strengths. Its *cover* is for the
dual program. Its *toll* is for a formula that is looser, and takes no time.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, assert_never

import numpy as np

from wcfq.bounds.honest_turns import Turn
from wcfq.circuits.channels import Channel, ErrorSource, ReadoutError
from wcfq.circuits.operations import Measure, Noise, QuantumOperation, Reset


class Toll(NamedTuple):
    """What an error can do to the chance L that the cheater does not win.

    With the error, √L ≥ ``kept``·√L₀ − ``drift``, where L₀ is the chance without it. That is the
    triangle inequality, if one Kraus operator is ``kept``·1 plus a matrix of norm ``drift``.
    """

    kept: float
    drift: float

    @property
    def size(self) -> float:
        """About how much it adds to a bound, up to a common factor."""
        return 1 - self.kept + math.sqrt(3) * self.drift


@dataclass(frozen=True, eq=False)
class Cover:
    """At every strength, the channel is at most (1 − t·``lost``)·id + t·D for some t from 0 to 1.

    One map is at most another if their difference is completely positive, so a cheater wins no
    more under the first. ``envelope`` is id + D: its first Kraus operator is the identity, and the
    others are D's. It increases the trace.
    """

    lost: float
    envelope: Channel


@dataclass(frozen=True, eq=False)
class ErrorRange:
    """An error at the place ``place`` among the operations of the turn number ``turn``.

    A misread check has no cover of its own: its measurement has the worst error. Any other error
    without a cover is always charged its toll.
    """

    turn: int
    place: int
    qubits: tuple[int, ...]
    toll: Toll
    cover: Cover | None


def error_ranges(turns: Sequence[Turn]) -> list[ErrorRange]:
    """Return the sources of all noise channels that can help a cheater, in time order."""
    ranges: list[ErrorRange] = []
    for number, turn in enumerate(turns):
        found = [
            ErrorRange(number, place, qubits, _toll(source), _cover(source))
            for place, operation in enumerate(turn.operations)
            if isinstance(operation, Noise)
            for source in operation.channel.sources
            for qubits in [tuple(operation.qubits[k] for k in source.qubits)]
        ]
        ranges += _beyond_the_cheater(found, turn)
    return ranges


def _beyond_the_cheater(ranges: Sequence[ErrorRange], turn: Turn) -> Iterator[ErrorRange]:
    """Leave out errors on one qubit of M that the cheater could as well cause itself.

    Those act before anything else has come to depend on a received qubit, or after that has ended.
    """
    ties: dict[int, list[int]] = {}
    for place, operation in enumerate(turn.operations):
        if len(operation.qubits) > 1 or isinstance(operation, Measure | Reset):
            for qubit in operation.qubits:
                ties.setdefault(qubit, []).append(place)
    for error in ranges:
        if len(error.qubits) == 1 and (qubit := error.qubits[0]) >= turn.register:
            places = ties.get(qubit, [-1])
            is_received = qubit < turn.register + turn.received
            if error.place > places[-1] or (is_received and error.place < places[0]):
                continue
        yield error


def readout_tolls(turns: Sequence[Turn]) -> list[Toll]:
    """Return the tolls of misread checks and of a misread result."""
    chances = [
        operation.error.one_as_zero
        for turn in turns
        for operation in turn.operations
        if isinstance(operation, Measure)
    ]
    chances.append(max(_worst_result_error(turns[-1])))
    return [Toll(math.sqrt(1 - chance), 0.0) for chance in chances if chance]


def envelope_turns(
    turns: Sequence[Turn], covered: Sequence[ErrorRange]
) -> tuple[list[Turn], list[dict[int, float]]]:
    """Return the turns with only these errors, as envelopes; and by place, what each has ``lost``.

    Every measurement errs only in the cheater's favour. A check never reads a 0 as 1, so the
    branch without an error is the ideal one.
    """
    at: dict[tuple[int, int], list[ErrorRange]] = {}
    for error in covered:
        at.setdefault((error.turn, error.place), []).append(error)
    enveloped, losses = [], []
    for number, turn in enumerate(turns):
        operations: list[QuantumOperation] = []
        lost = {}
        for place, operation in enumerate(turn.operations):
            if isinstance(operation, Measure):
                lenient = ReadoutError(0.0, operation.error.one_as_zero)
                operations.append(replace(operation, error=lenient))
            elif not isinstance(operation, Noise):
                operations.append(operation)
            for error in at.get((number, place), ()):
                assert error.cover is not None
                lost[len(operations)] = error.cover.lost
                operations.append(Noise(error.qubits, error.cover.envelope))
        result = turn.result and replace(turn.result, error=_worst_result_error(turn))
        enveloped.append(replace(turn, operations=operations, result=result))
        losses.append(lost)
    return enveloped, losses


def charge_tolls(bound: float, tolls: Sequence[Toll]) -> float:
    """Return the bound with these errors, given the ``bound`` P without them.

    It is 1 − (Π kept · √(1 − P) − Σ drift)², or 1 if the drifts outweigh the rest.
    """
    if not tolls:
        return bound
    kept, drift = math.prod(t.kept for t in tolls), math.fsum(t.drift for t in tolls)
    losing = max(kept * math.sqrt(max(1 - bound, 0.0)) - drift, 0.0)
    rounding = 32 * (len(tolls) + 1) * math.ulp(1.0)
    return min(1 - losing**2 + rounding, 1.0)


def _worst_result_error(last: Turn) -> ReadoutError:
    """Return the result's readout error, kept only in the direction that helps the cheater."""
    assert last.result is not None
    error = last.result.error
    if last.payoff[1] > last.payoff[0]:
        return ReadoutError(error.zero_as_one, 0.0)
    return ReadoutError(0.0, error.one_as_zero)


@lru_cache(maxsize=4096)
def _toll(source: ErrorSource) -> Toll:
    clean = source.channel.kraus[0]
    match source.kind:
        case "mixture":
            mean = np.trace(clean) / len(clean)
            drift = np.linalg.norm(clean - mean * np.eye(len(clean)), 2)
            return Toll(min(float(abs(mean)), 1.0), float(drift))
        case "decay":
            shrink = _shrinkage(source.channel)
            return Toll(1 - shrink / 2, shrink / 2)
        case "rotation":
            phases = np.sort(np.angle(np.linalg.eigvals(clean)))
            arc = 2 * math.pi - np.diff(phases, append=phases[0] + 2 * math.pi).max()
            half = min(max(float(arc), 0.0), math.pi) / 2
            return Toll(math.cos(half), math.sin(half))
        case _:
            assert_never(source.kind)


@lru_cache(maxsize=4096)
def _cover(source: ErrorSource) -> Cover | None:
    clean, *errors = source.channel.kraus
    identity = np.eye(len(clean))
    if source.kind == "mixture" and source.channel.is_flat:
        return Cover(max(1 - float(abs(clean[0, 0])) ** 2, 0.0), Channel([identity, *errors]))
    if source.kind == "decay" and (shrink := _shrinkage(source.channel)):
        # The first operator is (1 − s/2)·1 + (s/2)·R, with a reflection R, so by convexity its map
        # is at most (1 − s/2)·id + (s/2)·R·R. The chance to decay is 2s − s² ≤ 2s.
        reflection = identity - 2 * np.diag(clean.diagonal().real < 1)
        jumps = [math.sqrt(2 / (2 - shrink)) * jump for jump in errors]
        return Cover(shrink / 2, Channel([identity, math.sqrt(shrink / 2) * reflection, *jumps]))
    return None


def _shrinkage(decay: Channel) -> float:
    """Return s = 1 − √(1 − γ), for the chance γ to decay."""
    return 1 - float(decay.kraus[0].diagonal().real.min())
