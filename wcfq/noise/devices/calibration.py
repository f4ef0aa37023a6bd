"""A device's calibrated values, and what stands in for those that are missing."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from wcfq.circuits.channels import ReadoutError

# An operation's Qiskit name, and its qubits.
Use: TypeAlias = tuple[str, tuple[int, ...]]

_MOST_LISTED = 3


def as_number(value: Any) -> float | None:
    """Return a calibrated value, or None if it is absent, negative or not a number."""
    return float(value) if value is not None and value >= 0 else None


def list_places(places: Iterable[object]) -> str:
    """Return the first few qubits or pairs in words, and how many more there are."""
    words = [str(place) for place in places]
    listed = ", ".join(words[:_MOST_LISTED])
    if len(words) > _MOST_LISTED:
        return f"{listed} and {len(words) - _MOST_LISTED} more"
    return listed


class CalibrationTable:
    """The ``error`` or the ``duration`` of every operation of a Qiskit ``Target``.

    Where one is missing, the worst value of that operation on other qubits stands in, as far as
    these are below ``broken``. If the operation has no value anywhere, it counts as 0.
    """

    def __init__(self, target: Any, quantity: str, broken: float = math.inf) -> None:
        self._quantity = quantity
        # The qubits are None for an operation that acts anywhere.
        self.stated: dict[str, dict[Any, float | None]] = defaultdict(dict)
        self._worst: dict[str, float] = {}
        for name in target.operation_names:
            for qubits, properties in (target[name] or {None: None}).items():
                value = self.stated[name][qubits] = as_number(getattr(properties, quantity, None))
                if value is not None and value < broken:
                    self._worst[name] = max(value, self._worst.get(name, 0.0))

    def has(self, use: Use) -> bool:
        """Return whether the device has this operation on these qubits."""
        return use[1] in self.stated[use[0]] or None in self.stated[use[0]]

    def knows(self, name: str) -> bool:
        """Return whether the operation has a value on any qubits."""
        return name in self._worst

    def value(self, use: Use) -> float:
        """Return the stated value, or the one that stands in for it."""
        found = self._look_up(use)
        return self._worst.get(use[0], 0.0) if found is None else found

    def has_gap(self, use: Use) -> bool:
        """Return whether the value is missing here, though the operation has one elsewhere."""
        return self.knows(use[0]) and self._look_up(use) is None

    def _look_up(self, use: Use) -> float | None:
        values = self.stated[use[0]]
        return values.get(use[1], values.get(None))

    def describe_gaps(self, uses: Iterable[Use]) -> Iterator[str]:
        """Yield a note for each operation in use that lacks a value on some qubits or on all."""
        uses = sorted(uses)
        names = sorted({name for name, _ in uses})
        if unknown := [name for name in names if not self.knows(name)]:
            yield f"The device gives no {self._quantity} for {', '.join(unknown)}; it counts as 0."
        for name in filter(self.knows, names):
            values = list(self.stated[name].values())
            if None not in values:
                continue
            gaps = f"{values.count(None)} of its {len(values)} {name}"
            start = f"The device gives no {self._quantity} for {gaps}."
            if used := [list(use[1]) for use in uses if use[0] == name and self.has_gap(use)]:
                worst = f"the worst of the others, {self._worst[name]:.3g}, stands in"
                yield f"{start} On {list_places(used)} {worst}."
            else:
                yield f"{start} This run avoids them."


def read_lopsided_readout(target: Any, properties: Any) -> dict[Use, ReadoutError]:
    """Return the readout errors of those measurements that have one for 0 and another for 1.

    A target has them as Aer reads them. IBM keeps them in the backend's ``properties``, which
    count only where the target still has the mean error that they state.
    """
    found: dict[Use, ReadoutError] = {}
    for name in target.operation_names:
        if not name.startswith("measure"):
            continue
        for qubits, entry in (target[name] or {}).items():
            values: Mapping[str, Any] = {}
            if hasattr(entry, "prob_meas1_prep0"):
                values = {key: getattr(entry, key, None) for key in _READOUT_KEYS}
            elif name == "measure" and qubits and entry is not None:
                values = _qubit_values(properties, qubits[0])
                if values.get("readout_error") != entry.error:
                    continue
            zero_as_one, one_as_zero = (as_number(values.get(key)) for key in _READOUT_KEYS)
            if zero_as_one is not None and one_as_zero is not None:
                found[name, qubits] = ReadoutError(zero_as_one, one_as_zero)
    return found


_READOUT_KEYS = ("prob_meas1_prep0", "prob_meas0_prep1")


def _qubit_values(properties: Any, qubit: int) -> dict[str, float]:
    listed = getattr(properties, "qubits", ())
    return {entry.name: entry.value for entry in listed[qubit]} if qubit < len(listed) else {}
