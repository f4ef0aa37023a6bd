"""Shots out of the objects and files in which other tools keep them, as they are written there."""

import base64
import io
import re
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Integral, Real
from tokenize import TokenError
from typing import Any

import numpy as np

from wcfq.circuits.bit_layout import WRITER_METADATA
from wcfq.circuits.party import OUTPUT_REGISTERS
from wcfq.core import limits
from wcfq.core.errors import InputError, blaming, quoted
from wcfq.core.files import PathLike, read_json
from wcfq.core.numbers import parse_whole

QISKIT, FILE = "qiskit", "file"
#: Some bits of one shot: a string of 0 and 1, perhaps with spaces; or a number, of unknown length.
Bits = str | int

# The keys under which Qiskit, IBM's service and Braket nest what we need, in lower case.
_WRAPPERS = (
    *("__value__", "results", "pub_results", "data", "fields", "counts", "memory"),
    *("measurement_counts", "measurementcounts"),
)
_PROBABILITIES = "these are probabilities, and an interval needs numbers of shots"
_PREFIXED = re.compile(r"0x[0-9a-f]+|0b[01]+")
_DECIMAL = re.compile(rf"0|[1-9][0-9]{{0,{limits.DIGITS}}}")
_ONE_BIT = re.compile(r"(.+)(?:_([0-9]{1,9})|\[([0-9]{1,9})\])")


@dataclass(frozen=True)
class SavedShots:
    """How often each combination of bits occurred, before we know which bit is which.

    Attributes:
        rows: the number of shots for each row. A row has the bits of each of the ``registers``.
        registers: their names in lower case. If there are none, a row is one key with all the bits.
        orders: the orders of bits that this form can have, the usual one first.
        as_declared: whether the registers stand in the order in which the circuit declared them.
        is_ours: whether the result says that wcfq wrote the circuit.
        notes: what the user should know about the reading.
    """

    rows: Counter[tuple[Bits, ...]]
    registers: tuple[str, ...] = ()
    orders: tuple[str, ...] = (QISKIT, FILE)
    as_declared: bool = False
    is_ours: bool = False
    notes: tuple[str, ...] = ()


def read_shots_file(path: PathLike) -> SavedShots:
    """Return the shots in a JSON file."""
    content = read_json(path, parse_int=_parse_integer, parse_float=float)
    with blaming(path):
        content = _to_dictionaries(content)
        is_list = isinstance(content, list) and all(isinstance(x, str | dict) for x in content)
        if not is_list and not isinstance(content, dict):
            raise InputError("expected a JSON object, or a list of bit strings")
        return extract_shots(content, from_file=True)


def extract_shots(counts: Any, from_file: bool = False) -> SavedShots:
    """Return the shots in a tool's result, or in the plain data that it was saved as."""
    if hasattr(counts, "binary_probabilities"):
        raise InputError(_PROBABILITIES)
    if hasattr(counts, "int_outcomes"):
        return _from_qiskit_counts(counts, getattr(counts, "creg_sizes", None))
    if hasattr(counts, "get_bitstrings"):
        return SavedShots(Counter((key,) for key in _read_bit_array(counts)), orders=(QISKIT,))
    if hasattr(counts, "get_counts") and hasattr(counts, "results"):
        if not getattr(counts, "success", True):
            raise InputError(f"the job failed, and has no counts: {quoted(counts.status)}")
        header = _only(counts.results).header or {}
        return _marked(extract_shots(counts.get_counts()), header.get("metadata"))
    if hasattr(counts, "items"):
        shots = _from_mapping(dict(counts.items()), from_file)
        return shots if isinstance(counts, Mapping) else replace(shots, as_declared=True)
    if hasattr(counts, "join_data"):
        return _marked(extract_shots(counts.data), counts.metadata.get("circuit_metadata"))
    for name in ("measurement_counts", "measurements"):  # Braket's result, and Cirq's.
        if isinstance(getattr(counts, name, None), Mapping):
            return extract_shots(getattr(counts, name))
    if hasattr(counts, "get_counts"):
        return extract_shots(counts.get_counts())
    if isinstance(counts, list) or (hasattr(counts, "metadata") and hasattr(counts, "__len__")):
        items = list(counts)
        if all(isinstance(item, str | Integral) for item in items):
            return _from_keys(Counter(items))
        if not isinstance(items[0], list | tuple):
            return extract_shots(_only(items), from_file)
    raise InputError(
        "expected a mapping from bit strings to shots, a list of shots for each register, or a "
        f"result of Qiskit's, got {quoted(counts)}"
    )


def _from_mapping(entries: Mapping[Any, Any], from_file: bool) -> SavedShots:
    named = {key.strip().lower(): value for key, value in entries.items() if isinstance(key, str)}
    words = [key.strip().lower() for key in entries if isinstance(key, str) and key[:1].isalpha()]
    for word, times in Counter(words).items():
        if times > 1:
            raise InputError(f"the key {quoted(word)} appears twice")
    if "quasi_dists" in named:
        raise InputError(_PROBABILITIES)
    if "num_bits" in named:
        return SavedShots(Counter((key,) for key in _read_bit_array(entries)), orders=(QISKIT,))
    has_result = any(name.startswith(OUTPUT_REGISTERS["alice"]) for name in named)
    if has_result or any(map(_is_bit_array, named.values())):
        return _from_registers(named)
    header, data = named.get("header"), named.get("data")
    if isinstance(header, Mapping) and isinstance(data, Mapping) and "counts" in data:
        shots = _from_qiskit_counts(data["counts"], header.get("creg_sizes"))
        return _marked(shots, header.get("metadata"))
    for name in _WRAPPERS:
        if name in named:
            metadata = named.get("metadata")
            told = metadata.get("circuit_metadata") if isinstance(metadata, Mapping) else None
            return _marked(extract_shots(named[name], from_file), told)
    return _from_keys({key: _parse_shots(key, n, from_file) for key, n in entries.items()})


def _from_keys(counts: Mapping[Any, int]) -> SavedShots:
    """Keys that hold all the bits. JSON turns integer keys into strings of decimal digits."""
    texts = [key.strip() for key in counts if isinstance(key, str)]
    all_digits = bool(texts) and all(_DECIMAL.fullmatch(text) for text in texts)
    # "10" alone could be either, so it stays a bit string, which must have the right length.
    is_decimal = all_digits and (bool(set("".join(texts)) - set("01")) or set(texts) <= set("01"))
    rows = Counter[tuple[Bits, ...]]()
    for key, shots in counts.items():
        if isinstance(key, tuple):
            raise InputError(
                f"the tuple {quoted(key)} does not show the order of its bits; "
                "join them into a string, and say its order with --bit-order"
            )
        rows[(int(key) if is_decimal and isinstance(key, str) else _parse_bits(key),)] += shots
    if is_decimal and set(texts) <= set("01"):
        return SavedShots(rows, notes=("The keys are read as integers that hold all the bits.",))
    return SavedShots(rows)


def _from_qiskit_counts(counts: Any, register_sizes: Any) -> SavedShots:
    """Qiskit's keys, cut into their registers if the result's header names those."""
    if not isinstance(counts, Mapping):
        raise InputError(f"expected a mapping from bit strings to shots, got {quoted(counts)}")
    whole = _from_keys({key: _parse_shots(key, n, False) for key, n in counts.items()})
    whole = replace(whole, orders=(QISKIT,))
    try:
        sizes = {name.lower(): int(size) for name, size in register_sizes or ()}
    except (AttributeError, TypeError, ValueError, OverflowError):
        raise InputError("the header's creg_sizes are not pairs of a name and a size") from None
    total = sum(sizes.values())
    if OUTPUT_REGISTERS["alice"] not in sizes or not 0 < total <= limits.CIRCUIT_BITS:
        return whole
    rows = Counter[tuple[Bits, ...]]()
    for (key,), shots in whole.rows.items():
        bits = f"{key:0{total}b}" if isinstance(key, int) else key.replace(" ", "")
        if len(bits) != total:
            return whole
        ends = total - np.cumsum([0, *sizes.values()])
        rows[tuple(bits[ends[k + 1] : ends[k]] for k in range(len(sizes)))] += shots
    return SavedShots(rows, tuple(sizes), (QISKIT,), as_declared=True)


def _from_registers(named: Mapping[str, Any]) -> SavedShots:
    """One list of shots for each register, or for each bit as in Cirq's ``check_0``."""
    columns: dict[str, Sequence[Bits]] = {}
    orders: tuple[str, ...] = (QISKIT,)
    for name, value in named.items():
        with blaming(f"the register {quoted(name)}"):
            if _is_bit_array(value):
                columns[name] = _read_bit_array(value)
            elif isinstance(value, list | tuple | np.ndarray) and np.iterable(value):
                shots = value.tolist() if isinstance(value, np.ndarray) else value
                columns[name] = [_parse_register(shot) for shot in shots]
                # A list's entry k is usually bit k, and a string's last character is bit 0.
                if any(isinstance(shot, list | tuple) and len(shot) > 1 for shot in shots[:1]):
                    orders = (FILE, QISKIT)
                elif orders == (QISKIT,):
                    orders = (QISKIT, FILE)
            elif name.startswith(OUTPUT_REGISTERS["alice"]):
                raise InputError(
                    "expected a list with an entry for each shot. Counts of single registers do "
                    "not say which results occurred together"
                )
    if len(set(map(len, columns.values()))) > 1:
        raise InputError("the registers hold different numbers of shots")
    if OUTPUT_REGISTERS["alice"] not in columns:
        if len(columns) == 1:
            (keys,) = columns.values()
            return SavedShots(Counter((key,) for key in keys), orders=orders)
        if all(map(_ONE_BIT.fullmatch, columns)):
            columns, orders = _join_single_bits(columns), (QISKIT,)
    return SavedShots(Counter(zip(*columns.values(), strict=True)), tuple(columns), orders)


def _join_single_bits(columns: Mapping[str, Sequence[Bits]]) -> dict[str, Sequence[Bits]]:
    registers: dict[str, dict[int, Sequence[Bits]]] = {}
    for name, column in columns.items():
        if not set(column) <= {0, 1, "0", "1"}:
            raise InputError(f"{quoted(name)} names one bit, but its shots are not all 0 or 1")
        if parts := _ONE_BIT.fullmatch(name):
            registers.setdefault(parts[1], {})[int(parts[2] or parts[3])] = column
    joined: dict[str, Sequence[Bits]] = {}
    for name, bits in registers.items():
        if max(bits) >= len(bits):
            raise InputError(f"the register {quoted(name)} lacks a bit below its bit {max(bits)}")
        last_first = [bits[index] for index in sorted(bits, reverse=True)]
        joined[name] = ["".join(map(str, shot)) for shot in zip(*last_first, strict=True)]
    return joined


def _is_bit_array(value: Any) -> bool:
    if isinstance(value, Mapping):
        return "num_bits" in value or value.get("__type__") == "BitArray"
    return hasattr(value, "get_bitstrings")


def _read_bit_array(array: Any) -> list[str]:
    """Return the bit string of each shot in a ``BitArray``, or in either of IBM's forms of one."""
    if not isinstance(array, Mapping):
        if array.size != 1:
            raise InputError(f"the result holds {array.size} sets of parameters; pass one of them")
        return list(array.get_bitstrings()) if array.num_bits else [""] * array.num_shots
    fields = array.get("__value__", array)
    if not isinstance(fields, Mapping) or not {"samples", "array"} & fields.keys():
        raise InputError("expected samples beside num_bits")
    size = parse_whole(fields.get("num_bits"), "num_bits")
    limits.require_at_most(size, limits.CIRCUIT_BITS, "num_bits")
    samples = fields["samples"] if "samples" in fields else _decode_array(fields["array"])
    if not isinstance(samples, list) or not all(isinstance(x, str | int) for x in samples):
        raise InputError("expected one list of samples, for one set of parameters")
    strings = {}
    for sample in set(samples):
        bits = _parse_bits(sample)
        strings[sample] = f"{bits:0{size}b}" if isinstance(bits, int) else bits
        if len(strings[sample]) != size:
            raise InputError(f"the sample {quoted(sample)} does not have {size} bits")
    return [strings[sample] for sample in samples]


def _decode_array(encoded: Any) -> list[int]:
    """Return the rows of bytes that ``RuntimeEncoder`` wrote: NumPy's format, zlib, base64."""
    try:
        packed = base64.b64decode(encoded["__value__"])
        stream = io.BytesIO(zlib.decompressobj().decompress(packed, limits.FILE_BYTES + 1))
        size = stream.getbuffer().nbytes
        np.lib.format.read_magic(stream)
        shape, by_columns, kind = np.lib.format.read_array_header_1_0(stream)
    except (KeyError, TypeError, ValueError, SyntaxError, TokenError, zlib.error):
        raise InputError("the array of bits is damaged") from None
    limits.require_at_most(size, limits.FILE_BYTES, "bytes of an unpacked array, at least")
    data = np.frombuffer(stream.read(), np.uint8)
    if len(shape) != 2:
        raise InputError("expected one list of samples, for one set of parameters")
    if kind != np.uint8 or min(shape) < 1 or shape[0] * shape[1] != data.size:
        raise InputError("the array of bits is damaged")
    rows = data.reshape(shape, order="F" if by_columns else "C")
    return [int.from_bytes(row.tobytes(), "big") for row in rows]


def _parse_register(shot: Any) -> Bits:
    if isinstance(shot, list | tuple) and all(bit in (0, 1, "0", "1") for bit in shot):
        return "".join(str(int(bit)) for bit in shot)
    if isinstance(shot, bool) or (isinstance(shot, float) and shot.is_integer()):
        shot = int(shot)
    return _parse_bits(shot)


def _parse_bits(written: object) -> Bits:
    if isinstance(written, Integral) and not isinstance(written, bool) and int(written) >= 0:
        return int(written)
    if isinstance(written, str):
        text = " ".join(written.lower().split())
        if _PREFIXED.fullmatch(text):
            return int(text, 0)
        if set(text) <= set("01 "):
            return text
    raise InputError(
        f"{quoted(written)} is not this circuit's bits: expected a string of 0 and 1, or an integer"
    )


def _parse_shots(key: object, value: Any, from_file: bool) -> int:
    place = f"the shots of {quoted(key)}"
    if isinstance(value, Decimal) or (from_file and isinstance(value, str)):
        return parse_whole(str(value), place)
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and (isinstance(value, Integral) or float(value).is_integer()) and value >= 0:
        return int(value)
    raise InputError(f"{place}: expected a whole number of shots, got {quoted(value)}")


def _only(results: Sequence[Any]) -> Any:
    if len(results) != 1:
        raise InputError(f"the result holds {len(results)} circuits; pass one of them")
    return results[0]


def _marked(shots: SavedShots, metadata: object) -> SavedShots:
    if isinstance(metadata, Mapping) and WRITER_METADATA.items() <= metadata.items():
        return replace(shots, is_ours=True)
    return shots


def _parse_integer(text: str) -> int | str:
    """A number that is too long stays text, and is refused if it is used."""
    return int(text) if len(text) <= limits.DIGITS else text


def _to_dictionaries(value: Any) -> Any:
    """Return JSON's objects, which come as pairs, as dictionaries; refuses a repeated key."""
    if isinstance(value, list):
        return [_to_dictionaries(item) for item in value]
    if not isinstance(value, tuple):
        return value
    found = {}
    for key, item in value:
        if key in found:
            raise InputError(f"the key {quoted(key)} appears twice")
        found[key] = _to_dictionaries(item)
    return found
