"""Boolean functions of the qubits that hold classical bits, and gates that compute them."""

import math
from collections.abc import Callable
from itertools import product
from typing import TypeAlias, assert_never

from wcfq.circuits.classical import And, Bit, Constant, Expression, Not, Or, Xor
from wcfq.circuits.operations import Gate, relocate
from wcfq.core import limits
from wcfq.synthesis.multiplexor import rotation

# A polynomial modulo 2: the exclusive or of some terms, each the product of some qubits' values.
# Equal functions have equal polynomials, however they were written.
Polynomial: TypeAlias = frozenset[frozenset[int]]

ZERO: Polynomial = frozenset()
ONE: Polynomial = frozenset([frozenset()])


def value_of(qubit: int) -> Polynomial:
    """Return the function that is this qubit's value."""
    return frozenset([frozenset([qubit])])


def qubits_in(function: Polynomial) -> list[int]:
    """Return the qubits on which the function depends, in order."""
    return sorted({qubit for term in function for qubit in term})


def multiply(first: Polynomial, second: Polynomial) -> Polynomial:
    """Return the function that is 1 where both are."""
    if first - ONE and second - ONE:
        limits.require_at_most(
            len(qubits_in(first | second)),
            limits.JOINED_BITS,
            "measured or received bits that && and || join in one expression",
            "Split it into several checks or conditions.",
        )
    terms: set[frozenset[int]] = set()
    for one, two in product(first, second):
        terms ^= {one | two}
    return frozenset(terms)


def as_polynomial(expression: Expression, look_up: Callable[[str], Polynomial]) -> Polynomial:
    """Return an expression as a function of qubits, given the function for each of its bits."""
    match expression:
        case Bit(name):
            return look_up(name)
        case Constant(value):
            return ONE if value else ZERO
        case Not(operand):
            return as_polynomial(operand, look_up) ^ ONE
        case And(left, right) | Or(left, right) | Xor(left, right):
            first, second = as_polynomial(left, look_up), as_polynomial(right, look_up)
            if isinstance(expression, Xor):
                return first ^ second
            both = multiply(first, second)
            return both if isinstance(expression, And) else first ^ second ^ both
        case _:
            assert_never(expression)


def compute_onto(target: int, function: Polynomial) -> list[Gate]:
    """Return gates that take a blank ``target`` to the function's value.

    >>> [gate[:2] for gate in compute_onto(5, value_of(1) ^ value_of(3) ^ ONE)]
    [('x', (5,)), ('cx', (1, 5)), ('cx', (3, 5))]
    """
    gates: list[Gate] = []
    if products := frozenset(term for term in function if len(term) > 1):
        controls = qubits_in(products)
        masks = [sum(1 << controls.index(qubit) for qubit in term) for term in products]
        angles = {
            state: math.pi * (sum(state & mask == mask for mask in masks) % 2)
            for state in range(2 ** len(controls))
        }
        gates = relocate(rotation(len(controls), angles), [*controls, target])
    for term in sorted(map(tuple, function - products)):
        gates.append(Gate("cx" if term else "x", (*term, target)))
    return gates
