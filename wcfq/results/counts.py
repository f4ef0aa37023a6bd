"""Counts as other tools give them, brought into Qiskit's order of bits."""

import re
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from wcfq.core import limits
from wcfq.core.errors import InputError, quoted
from wcfq.protocols.party import OUTPUT_REGISTERS

_ORDER = "out_b, out_a, then check from its last bit to its first"
_FILE_ORDER_NOTE = (
    "The counts are read in the file's order: check from its first bit to its last, out_a, out_b."
)
_EITHER_ORDER_NOTE = f"Spaces cannot show the order of these counts; they are read as {_ORDER}."
_PREFIXED = re.compile(r"0x[0-9a-f]+|0b[01]+")


def read_counts(counts: Any, checks: int) -> tuple[Counter[str], list[str]]:
    """Shots by bit string, for a circuit with this many check bits; and notes for the user."""
    found, orders = Counter[str](), dict[bool, object]()
    mapping = _as_mapping(counts, checks)
    for key, value in mapping.items():
        bits, in_file_order = _bits(key, checks)
        orders.setdefault(in_file_order, key)
        found[bits] += _shots(key, value)
    if len(orders) > 1:
        raise InputError(
            f"counts: the key {quoted(orders[True])} has the registers in the file's order, "
            f"but {quoted(orders[False])} does not"
        )
    if not found.total():
        raise InputError("counts: there are no shots")
    limits.require_at_most(found.total(), limits.SHOTS, "counts: shots")
    notes = [_FILE_ORDER_NOTE] * (True in orders)
    if checks < 2 and not hasattr(mapping, "int_outcomes"):
        spaced = any(len(str(key).split()) == checks + 2 for key in mapping)
        if spaced and any(found[bits] != found[bits[::-1]] for bits in found):
            notes.append(_EITHER_ORDER_NOTE)
    return found, notes


def _as_mapping(counts: Any, checks: int) -> Mapping[Any, Any]:
    if hasattr(counts, "binary_probabilities"):
        raise InputError("counts: these are probabilities, and an interval needs numbers of shots")
    if hasattr(counts, "get_counts"):
        own: Mapping[str, int] = _only(counts.get_counts())
        return own
    registers = counts if hasattr(counts, "items") else getattr(counts, "data", None)
    if registers is not None and hasattr(registers, "items"):
        entries = dict(registers.items())
        if any(hasattr(value, "get_bitstrings") for value in entries.values()):
            return _joined(entries, checks)
        return counts if isinstance(counts, Mapping) else entries
    if hasattr(counts, "metadata") and hasattr(counts, "__len__"):
        return _as_mapping(_only(list(counts)), checks)
    raise InputError(
        f"counts: expected a mapping, a BitArray or a result of Qiskit's, got {quoted(counts)}"
    )


def _only(results: Any) -> Any:
    if not isinstance(results, list):
        return results
    if len(results) != 1:
        raise InputError(f"counts: the result holds {len(results)} circuits; pass one of them")
    return results[0]


def _joined(registers: Mapping[str, Any], checks: int) -> Counter[str]:
    sizes = dict.fromkeys(reversed(OUTPUT_REGISTERS.values()), 1) | {"check": checks}
    columns = []
    for name, size in sizes.items():
        if getattr(registers.get(name), "num_bits", 0) != size:
            raise InputError(
                f"counts: expected a register {name} of size {size}; "
                "pass the arguments that made the circuit"
            )
        columns += [registers[name].get_bitstrings()] if size else []
    if len(set(map(len, columns))) > 1:
        raise InputError("counts: the registers hold different numbers of shots")
    return Counter(map("".join, zip(*columns, strict=True)))


def _bits(key: object, checks: int) -> tuple[str, bool]:
    """The key in Qiskit's order, and whether it was in that of the file."""
    length = checks + 2
    text = key.strip().lower() if isinstance(key, str) else ""
    if _PREFIXED.fullmatch(text):
        text = f"{int(text, 0):0{length}b}"
    elif isinstance(key, Integral) and not isinstance(key, bool):
        text = f"{int(key):0{length}b}"
    elif isinstance(key, tuple):
        raise InputError(
            f"counts: the tuple {quoted(key)} does not show the order of its bits; "
            f"join them into a string ({_ORDER})"
        )
    groups = text.split()
    bits, sizes = "".join(groups), tuple(map(len, groups))
    if len(bits) != length or not set(bits) <= {"0", "1"}:
        raise InputError(
            f"counts: the key {quoted(key)} is not this circuit's {length} bits ({_ORDER})"
        )
    usual = [(length,), (1, 1, checks) if checks else (1, 1), (2, checks)]
    if sizes in usual:
        return bits, False
    if sizes[::-1] in usual:
        return bits[::-1], True
    raise InputError(
        f"counts: the spaces in {quoted(key)} do not show which bits are the {checks} of check; "
        f"put them between the registers, or leave them out and write {_ORDER}"
    )


def _shots(key: object, value: Any) -> int:
    is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    if is_number and (isinstance(value, Integral) or float(value).is_integer()) and value >= 0:
        return int(value)
    raise InputError(
        f"counts[{quoted(key)}]: expected a whole number of shots, got {quoted(value)}"
    )
