"""Counts as other tools give them, brought into Qiskit's order of bits."""

import os
import re
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from wcfq.circuits.bit_layout import BitLayout
from wcfq.circuits.party import CHECK_REGISTER
from wcfq.core import limits
from wcfq.core.errors import InputError, blaming, quoted
from wcfq.core.files import PathLike, read_json_pairs
from wcfq.core.numbers import parse_whole

_FILE_ORDER_NOTE = (
    "The counts are read in the file's order: the registers as they are declared, each from its "
    "first bit to its last."
)
_EITHER_ORDER_NOTE = "Spaces cannot show the order of these counts; they are read as {}."
_SPACES_NOTE = (
    "The spaces in the counts are not between the registers, so they are ignored, and the keys "
    "are read in Qiskit's order."
)
_OWN_NOTE = "The counts are read as those of the circuit that was given, not of its export."
_EXPORT_NOTE = "The counts fit the circuit's export, not the circuit as given, and are read so."
_SAME = "pass the arguments that made the circuit"
_PREFIXED = re.compile(r"0x[0-9a-f]+|0b[01]+")


def read_counts(
    counts: Any, checks: int, layout: BitLayout | None = None
) -> tuple[Counter[str], list[str]]:
    """Shots by bit string, for our circuit with this many check bits; and notes for the user.

    ``layout`` is that of the user's own circuit, if it was read from one.
    """
    if isinstance(counts, str | os.PathLike):
        mapping = _read_file(counts)
        with blaming(counts):
            return read_counts(mapping, checks, layout)
    usual = BitLayout.usual(checks)
    if layout is None or layout == usual:
        return _read(counts, usual)
    try:
        ours = _read(counts, usual)
    except InputError:
        return _read(counts, layout)
    try:
        theirs = _read(counts, layout)
    except InputError:
        return ours[0], [*ours[1], _EXPORT_NOTE]
    if _SPACES_NOTE in theirs[1] and _SPACES_NOTE not in ours[1]:
        return ours[0], [*ours[1], _EXPORT_NOTE]
    return theirs[0], theirs[1] + [_OWN_NOTE] * (ours[0] != theirs[0])


def _read_file(path: PathLike) -> dict[str, object]:
    pairs = read_json_pairs(path)
    if inner := [v for k, v in pairs if k.strip().lower() == "counts" and isinstance(v, tuple)]:
        if len(inner) > 1:
            raise InputError(f"{path}: the key 'counts' appears twice")
        pairs = inner[0]
    found: dict[str, object] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"{path}: the key {quoted(key)} appears twice")
        found[key] = parse_whole(value, f"{path}: the shots of {quoted(key)}")
    return found


def _read(counts: Any, layout: BitLayout) -> tuple[Counter[str], list[str]]:
    found, orders = Counter[str](), dict[str, object]()
    mapping = _as_mapping(counts, layout)
    for key, value in mapping.items():
        bits, order = _bits(key, layout)
        orders.setdefault(order, key)
        found["".join(bits[-1 - bit] for bit in reversed(layout.meant))] += _shots(key, value)
    if "file" in orders and len(orders) > 1:
        raise InputError(
            f"counts: the key {quoted(orders.pop('file'))} has the registers in the file's order, "
            f"but {quoted(next(iter(orders.values())))} does not"
        )
    if not found.total():
        raise InputError("counts: there are no shots")
    limits.require_at_most(found.total(), limits.SHOTS, "counts: shots")
    notes = [_FILE_ORDER_NOTE] * ("file" in orders) + [_SPACES_NOTE] * ("unclear" in orders)
    sizes = _sizes(layout)
    if sizes == sizes[::-1] and not hasattr(mapping, "int_outcomes"):
        spaced = any(len(str(key).split()) == len(sizes) for key in mapping)
        if spaced and any(found[bits] != found[bits[::-1]] for bits in found):
            notes.append(_EITHER_ORDER_NOTE.format(_order(layout)))
    return found, notes


def _sizes(layout: BitLayout) -> tuple[int, ...]:
    """The lengths of the groups in a key of Qiskit's."""
    return tuple(len(bits) for _, bits in reversed(layout.registers))


def _order(layout: BitLayout) -> str:
    *names, last = (name for name, _ in reversed(layout.registers))
    return f"{', '.join(names)}, then {last}, each from its last bit to its first"


def _as_mapping(counts: Any, layout: BitLayout) -> Mapping[Any, Any]:
    if hasattr(counts, "binary_probabilities"):
        raise InputError("counts: these are probabilities, and an interval needs numbers of shots")
    if hasattr(counts, "get_counts"):
        own: Mapping[str, int] = _only(counts.get_counts())
        return own
    registers = counts if hasattr(counts, "items") else getattr(counts, "data", None)
    if registers is not None and hasattr(registers, "items"):
        entries = dict(registers.items())
        if any(hasattr(value, "get_bitstrings") for value in entries.values()):
            return _joined(entries, layout)
        return counts if isinstance(counts, Mapping) else entries
    if hasattr(counts, "metadata") and hasattr(counts, "__len__"):
        return _as_mapping(_only(list(counts)), layout)
    raise InputError(
        f"counts: expected a mapping, a BitArray or a result of Qiskit's, got {quoted(counts)}"
    )


def _only(results: Any) -> Any:
    if not isinstance(results, list):
        return results
    if len(results) != 1:
        raise InputError(f"counts: the result holds {len(results)} circuits; pass one of them")
    return results[0]


def _joined(registers: Mapping[str, Any], layout: BitLayout) -> Counter[str]:
    columns, numbers = [], list[int]()
    if CHECK_REGISTER in registers.keys() - dict(layout.registers).keys():
        raise InputError(f"counts: this circuit has no register {CHECK_REGISTER}; {_SAME}")
    for name, bits in layout.registers:
        if getattr(registers.get(name), "num_bits", 0) != len(bits):
            raise InputError(f"counts: expected a register {name} of size {len(bits)}; {_SAME}")
        columns += [registers[name].get_bitstrings()] if bits else []
        numbers += reversed(bits)
    if len(set(map(len, columns))) > 1:
        raise InputError("counts: the registers hold different numbers of shots")
    joined = Counter[str]()
    for key, shots in Counter(map("".join, zip(*columns, strict=True))).items():
        values = dict(zip(numbers, key, strict=True))
        joined["".join(values.get(bit, "0") for bit in reversed(range(layout.size)))] += shots
    return joined


def _bits(key: object, layout: BitLayout) -> tuple[str, str]:
    """The key in Qiskit's order; and the order that its spaces show: qiskit, file or unclear."""
    length = layout.size
    text = key.strip().lower() if isinstance(key, str) else ""
    if _PREFIXED.fullmatch(text):
        text = f"{int(text, 0):0{length}b}"
    elif isinstance(key, Integral) and not isinstance(key, bool):
        text = f"{int(key):0{length}b}"
    elif isinstance(key, tuple):
        raise InputError(
            f"counts: the tuple {quoted(key)} does not show the order of its bits; "
            f"join them into a string ({_order(layout)})"
        )
    groups = text.split()
    bits, sizes = "".join(groups), tuple(map(len, groups))
    if len(bits) != length or not set(bits) <= {"0", "1"}:
        raise InputError(
            f"counts: the key {quoted(key)} is not this circuit's {length} bits ({_order(layout)})"
        )
    each = _sizes(layout)
    usual = [(length,), each]
    if len(each) == 3 and each[:2] == (1, 1):
        usual.append((2, each[2]))
    if sizes in usual:
        return bits, "qiskit"
    return (bits[::-1], "file") if sizes[::-1] in usual else (bits, "unclear")


def _shots(key: object, value: Any) -> int:
    is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    if is_number and (isinstance(value, Integral) or float(value).is_integer()) and value >= 0:
        return int(value)
    raise InputError(
        f"counts[{quoted(key)}]: expected a whole number of shots, got {quoted(value)}"
    )
