"""Counts from other tools, brought into the order of our own circuits' bits.

A *reading* is a circuit, the user's own or our export of it, together with an order of bits. We
keep the readings that the counts fit, and take the most usual one. If another would give other
counts, a note says so.
"""

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from wcfq.circuits.bit_layout import BitLayout
from wcfq.circuits.party import CHECK_REGISTER
from wcfq.core import limits
from wcfq.core.errors import InputError, blaming, quoted
from wcfq.formats.saved_shots import FILE, QISKIT, Bits, SavedShots, extract_shots, read_shots_file

_ORDER_NAMES = {QISKIT: "Qiskit's order", FILE: "the file's order"}
_SAME = "pass the arguments that made the circuit"
_PARTIES_REGISTERS = ("alice_", "bob_", "msg_")


class _Reading(NamedTuple):
    layout: BitLayout
    order: str


def read_counts(
    counts: Any, exported: BitLayout, given: BitLayout | None = None, bit_order: str | None = None
) -> tuple[Counter[str], list[str]]:
    """Return the shots by bit string, and notes for the user.

    The strings read out_b, out_a, and then the checks from the last in time to the first.

    Args:
        counts: a tool's result, plain data, or the path of a JSON file.
        exported: the bits of the circuit that we write.
        given: the bits of the user's own circuit, if the counts may be of that one.
        bit_order: ``qiskit`` or ``file``, if the user has said which.
    """
    order = None if bit_order is None else str(bit_order).strip().lower()
    if order is not None and order not in _ORDER_NAMES:
        raise InputError(f"unknown bit order {quoted(bit_order)}; choose from {QISKIT}, {FILE}")
    if isinstance(counts, str | os.PathLike):
        shots = read_shots_file(counts)
        with blaming(counts):
            return _interpret(shots, exported, given, order)
    with blaming("counts"):
        return _interpret(extract_shots(counts), exported, given, order)


def _interpret(
    shots: SavedShots, exported: BitLayout, given: BitLayout | None, order: str | None
) -> tuple[Counter[str], list[str]]:
    if not shots.rows.total():
        raise InputError("there are no shots")
    limits.require_at_most(shots.rows.total(), limits.SHOTS, "shots")
    if order is not None and order not in shots.orders:
        raise InputError("this result says itself which bit is which, so leave out the bit order")
    layouts = _find_layouts(shots, [given, exported] if given else [exported])
    if shots.is_ours and exported in layouts:
        layouts = [exported]
    readings = [_Reading(layout, each) for each in shots.orders for layout in layouts]
    notes = list(shots.notes)
    if shots.registers:
        notes += _note_unused_registers(shots, layouts[0])
    else:
        readings, remarks = _filter_by_spaces(shots, readings, order)
        notes += remarks
    chosen, *others = (reading for reading in readings if order in (None, reading.order))
    found = _sort_bits(shots, chosen)
    rivals = [reading for reading in others if _sort_bits(shots, reading) != found]
    described = _describe_order(chosen, by_register=bool(shots.registers))
    if rival := next((r for r in rivals if r.order != chosen.order), None):
        notes.append(
            f"These counts cannot show the order of their bits, and it matters. They are read in "
            f"{described}. Confirm that with --bit-order {chosen.order}, or change it with "
            f"--bit-order {rival.order} (in Python, bit_order)."
        )
    elif order is None and chosen.order != shots.orders[0]:
        notes.append(f"The spaces show that the counts are in {described}.")
    if any(r.layout != chosen.layout and r.order == chosen.order for r in rivals):
        notes.append("The counts are read as those of the circuit that was given, not its export.")
    elif given is not None and chosen.layout != given:
        notes.append("The counts are read as those of the circuit's export, which they fit.")
    return found, notes


def _find_layouts(shots: SavedShots, layouts: Sequence[BitLayout]) -> list[BitLayout]:
    """Return those that have the right number of bits and, if any does, the right registers."""
    misfits = [_find_misfit(shots, layout) for layout in layouts]
    fitting = [layout for layout, misfit in zip(layouts, misfits, strict=True) if not misfit]
    if not fitting:
        raise InputError(str(misfits[0]))
    tests: list[Callable[[BitLayout], bool]] = [
        lambda layout: set(_get_registers(layout)) == set(shots.registers),
        lambda layout: shots.as_declared and tuple(_get_registers(layout)) == shots.registers,
    ]
    for test in tests:
        fitting = list(filter(test, fitting)) or fitting
    return fitting


def _find_misfit(shots: SavedShots, layout: BitLayout) -> str | None:
    """Return why the shots cannot be those of this circuit, or None if they can."""
    if not shots.registers:
        for (key,) in shots.rows:
            if not _has_size(key, layout.size):
                shown = hex(key) if isinstance(key, int) and key.bit_length() > 64 else key
                return (
                    f"the key {quoted(shown)} is not this circuit's {layout.size} bits in "
                    f"{_describe_order(_Reading(layout, QISKIT))}. Write all the bits, or an "
                    f"integer in the form 0x1f, and {_SAME}"
                )
        return None
    registers, meant = _get_registers(layout), set(layout.meant)
    if CHECK_REGISTER in shots.registers and CHECK_REGISTER not in registers:
        return f"this circuit has no register {CHECK_REGISTER}; {_SAME}"
    for name, bits in registers.items():
        if name in shots.registers:
            column = shots.registers.index(name)
            fits = all(_has_size(row[column], len(bits)) for row in shots.rows)
        else:
            fits = meant.isdisjoint(bits)
        if not fits:
            return f"expected a register {name} of size {len(bits)}; {_SAME}"
    return None


def _has_size(bits: Bits, size: int) -> bool:
    if isinstance(bits, int):
        return bits.bit_length() <= size
    return len(bits.replace(" ", "")) == size


def _filter_by_spaces(
    shots: SavedShots, readings: Sequence[_Reading], order: str | None
) -> tuple[list[_Reading], list[str]]:
    """Return the readings that have a register's end at each space in the keys, and notes."""
    examples = {_measure_groups(key): key for (key,) in shots.rows}
    allowed = {
        groups: [reading for reading in readings if _has_groups(reading, groups)]
        for groups in examples
    }
    shown = {groups: {reading.order for reading in fit} for groups, fit in allowed.items()}
    for groups, orders in shown.items():
        if len(orders) != 1:
            continue
        (own,) = orders
        start = f"the key {quoted(examples[groups])} has its registers in {_ORDER_NAMES[own]}"
        if order not in (None, own):
            raise InputError(f"{start}, but the bit order is set to {order}")
        for other, theirs in shown.items():
            if own == FILE and order is None and theirs != orders:
                raise InputError(f"{start}, but {quoted(examples[other])} does not")
    if fitting := [r for r in readings if all(r in fit for fit in allowed.values())]:
        return fitting, []
    ignored = "The spaces in the counts are not between the registers, so they are ignored"
    return list(readings), [f"{ignored}, and the keys are read in {_ORDER_NAMES[order or QISKIT]}."]


def _measure_groups(key: Bits) -> tuple[int, ...]:
    """Return the lengths of the groups between a key's spaces; nothing if it has no space."""
    return tuple(map(len, key.split())) if isinstance(key, str) and " " in key else ()


def _has_groups(reading: _Reading, groups: tuple[int, ...]) -> bool:
    sizes = [len(bits) for _, bits in reversed(reading.layout.registers) if bits]
    forms = [[], sizes]
    if len(sizes) == 3 and sizes[:2] == [1, 1]:
        forms.append([2, sizes[2]])  # The two results are often written together.
    return list(groups if reading.order == QISKIT else reversed(groups)) in forms


def _sort_bits(shots: SavedShots, reading: _Reading) -> Counter[str]:
    """Return the shots by our own bit strings, if this reading is right."""
    layout, registers = reading.layout, _get_registers(reading.layout)
    columns = [registers.get(name) for name in shots.registers] or [range(layout.size)]
    found = Counter[str]()
    for row, count in shots.rows.items():
        values: dict[int, str] = {}
        for numbers, bits in zip(columns, row, strict=True):
            if numbers:
                text = f"{bits:0{len(numbers)}b}" if isinstance(bits, int) else bits
                text = text.replace(" ", "")
                first_to_last = text if reading.order == FILE else text[::-1]
                values.update(zip(numbers, first_to_last, strict=True))
        if count:
            found["".join(values[number] for number in reversed(layout.meant))] += count
    return found


def _get_registers(layout: BitLayout) -> Mapping[str, Sequence[int]]:
    return {name.lower(): bits for name, bits in layout.registers}


def _note_unused_registers(shots: SavedShots, layout: BitLayout) -> list[str]:
    known = _get_registers(layout)
    unused = [n for n in shots.registers if n not in known and not n.startswith(_PARTIES_REGISTERS)]
    if not unused:
        return []
    return [f"These registers are not the circuit's, and are ignored: {quoted(unused)}."]


def _describe_order(reading: _Reading, by_register: bool = False) -> str:
    names = [name for name, _ in reading.layout.registers]
    direction = "first bit to its last"
    if reading.order == QISKIT:
        names, direction = names[::-1], "last bit to its first"
    which = "each register" if by_register else f"{', '.join(names)}, each"
    return f"{_ORDER_NAMES[reading.order]} ({which} from its {direction})"
