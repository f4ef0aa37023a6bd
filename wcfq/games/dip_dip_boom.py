"""Mochon's Dip-Dip-Boom, whose bias tends to 1/6. Three turns give Spekkens–Rudolph.

At turn i the speaker wins with probability p_i. With u_i = u_{i−2}(1 − p_i) and
u_{−1} = u_0 = 1, the game ends at turn i with probability P_i = u_{i−1}(u_{i−2} − u_i), and a
party's bound is 2 Σ P_i u_{i−1} over its own turns.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np

from wcfq.core import limits
from wcfq.core.arrays import Floats
from wcfq.core.errors import InputError, SolverError
from wcfq.games.game import BOB_WINS, FIRST_FRAME, Game, Point

_Real = TypeVar("_Real", float, Fraction)
_DENOMINATOR = 10**13
_NEWTON_STEPS, _DIFFERENCE = 7, 1e-6


def dip_dip_boom(turns: int) -> Game:
    """Return the balanced game of ``turns`` turns with the least bias, to about 1e-12."""
    return _balanced_game(turns, quick=False)


def quick_dip_dip_boom(turns: int) -> Game:
    """Return the same game but for its last digits, without the half second of loading SciPy.

    It serves `wcfq list` only, since stored results know a game by its exact numbers.
    """
    return _balanced_game(turns, quick=True)


def _balanced_game(turns: int, quick: bool) -> Game:
    if turns < 3:
        raise InputError(f"Dip-Dip-Boom needs at least 3 turns, got {turns}")
    limits.require_at_most(turns, limits.DIP_DIP_BOOM_TURNS, "turns of Dip-Dip-Boom")
    best = _best_products(turns, quick)
    u = [Fraction(round(value * _DENOMINATOR), _DENOMINATOR) for value in best]
    # Alice's honest share is linear in u_1, which restores the balance lost in rounding.
    u[1] += (sum(_endings(u)[::2]) - Fraction(1, 2)) / (1 - u[2])
    weights = _endings(u)
    alice, bob = _bounds(u)
    zero = Fraction(0)
    points: list[Point] = [
        (bob / u[turn], zero) if turn % 2 else (zero, alice / u[turn]) for turn in range(turns)
    ]
    on_axes = list(zip(points, weights, strict=True))
    frames = [FIRST_FRAME, dict([*on_axes[::2], (BOB_WINS, Fraction(1, 2))]), dict(on_axes)]
    weight = zero
    for turn in reversed(range(turns)):
        # The point that stands for "the game has reached this turn".
        weight += weights[turn]
        own, other = u[turn], u[turn - 1] if turn else 1
        point = (bob / own, alice / other) if turn % 2 else (bob / other, alice / own)
        frames.append(dict([*on_axes[:turn], (point, weight)]))
    return Game(frames)


def _endings(u: Sequence[_Real]) -> list[_Real]:
    """Return the probability P_i that the game ends at each turn."""
    return [u[i] * (u[max(i - 1, 0)] - u[i + 1]) for i in range(len(u) - 1)]


def _bounds(u: Sequence[_Real]) -> list[_Real]:
    """Return Alice's and Bob's bound, 2 Σ P_i u_{i−1} over each one's turns."""
    terms = [2 * ending * product for ending, product in zip(_endings(u), u, strict=False)]
    return [sum(terms[party + 2 :: 2], terms[party]) for party in (0, 1)]


def _best_products(turns: int, quick: bool) -> list[float]:
    """Return the optimal u_0 … u_N. Given two multipliers, Lagrange's conditions are linear."""

    def products(multipliers: Floats) -> list[float]:
        tilt, offset = multipliers[0] / turns**2, multipliers[1] / turns
        signs = (-1.0) ** np.arange(1, turns)
        system = (
            np.diag(2 * np.exp(tilt * signs)) - np.eye(turns - 1, k=1) - np.eye(turns - 1, k=-1)
        )
        right = offset * signs * np.exp(tilt * signs / 2) + np.eye(turns - 1)[0]
        return [1.0, *np.linalg.solve(system, right), 0.0]

    def unfairness(multipliers: Floats) -> list[float]:
        u = products(multipliers)
        alice, bob = _bounds(u)
        return [sum(_endings(u)[::2]) - 0.5, alice - bob]

    multipliers = _newton_root(unfairness) if quick else _minpack_root(unfairness)
    if not np.abs(unfairness(multipliers)).max() <= 1e-11:
        raise SolverError(f"optimising Dip-Dip-Boom with {turns} turns did not converge")
    return products(multipliers)


def _minpack_root(function: Callable[[Floats], list[float]]) -> Floats:
    from scipy.optimize import root

    return np.asarray(root(function, [0.0, 0.0], tol=1e-14).x)


def _newton_root(function: Callable[[Floats], list[float]]) -> Floats:
    point = np.zeros(2)
    for _ in range(_NEWTON_STEPS):
        value = np.array(function(point))
        nearby = np.array([function(point + _DIFFERENCE * way) for way in np.eye(2)])
        point -= np.linalg.solve((nearby - value).T / _DIFFERENCE, value)
    return point
