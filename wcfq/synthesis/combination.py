"""Linear systems over GF(2), with vectors as the bits of integers."""

from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


def cheap_combination(
    goal: int, free: Iterable[tuple[int, T]], costly: Iterable[tuple[int, T]]
) -> list[T] | None:
    """Return items whose vectors XOR to ``goal``, with few costly ones; None if there are none.

    >>> cheap_combination(0b110, [(0b011, "a"), (0b001, "b")], [(0b101, "c")])
    ['a', 'c']
    """
    items: list[T] = []
    # By its highest bit, each vector of the basis, with a mask of the items that make it up.
    basis: dict[int, tuple[int, int]] = {}
    pivots = 0

    def reduced(vector: int, parts: int) -> tuple[int, int]:
        while shared := vector & pivots:
            known, its_parts = basis[shared.bit_length()]
            vector, parts = vector ^ known, parts ^ its_parts
        return vector, parts

    def extend_basis(vector: int, parts: int) -> None:
        nonlocal pivots
        basis[vector.bit_length()] = vector, parts
        pivots |= 1 << vector.bit_length() - 1

    def noted(vector: int, item: T) -> tuple[int, int]:
        items.append(item)
        return reduced(vector, 1 << len(items) - 1)

    def listed(parts: int) -> list[T]:
        return [item for place, item in enumerate(items) if parts >> place & 1]

    chosen = 0
    for vector, item in free:
        if (rest := noted(vector, item))[0]:
            extend_basis(*rest)
            goal, chosen = reduced(goal, chosen)
            if not goal:
                return listed(chosen)
    others = dict(noted(vector, item) for vector, item in costly) | {0: 0}
    for vector in (0, *others):
        if vector ^ goal in others:
            return listed(chosen ^ others[vector] ^ others[vector ^ goal])
    for vector, parts in others.items():
        if (rest := reduced(vector, parts))[0]:
            extend_basis(*rest)
    goal, chosen = reduced(goal, chosen)
    return None if goal else listed(chosen)
