"""The studies' own CSV files."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import wcfq


def write_table(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    """Write rows that all have the same keys; None becomes an empty cell."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    draft = path.with_suffix(".tmp")
    draft.write_text(text.getvalue(), encoding="utf-8", newline="")
    draft.replace(path)


def read_table(path: Path) -> list[dict[str, str]]:
    """The rows, with every cell as text."""
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def designed_names(family: str = "designed") -> list[str]:
    """The shipped games of a family, from the shortest."""
    return [entry.name for entry in wcfq.catalogue().protocols if entry.name.startswith(family)]


def certified_row(name: str, workers: int = 1) -> dict[str, object]:
    """What ``wcfq.check`` finds. ``cx`` is empty for a protocol too long to write out."""
    report = wcfq.check(wcfq.load(name, workers=workers))
    if not report.certified:
        raise wcfq.InvalidError(f"{name} is not certified: {report.failures[0]}")
    return {
        "protocol": name,
        "certified_bias": report.bias,
        "transitions": report.transitions,
        "messages": report.messages,
        "qubits": report.qubits.total,
        "cx": report.cx,
    }


def estimate_cells(name: str, estimate: wcfq.Estimate) -> dict[str, float]:
    """An estimate and the ends of its 99.9% interval."""
    ends = {name: estimate.p, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
    return {column: round(value, 9) for column, value in ends.items()}


def column(rows: Sequence[Mapping[str, object]], name: str) -> list[float]:
    """One column's numbers."""
    return [float(str(row[name])) for row in rows]


def where(rows: Sequence[Mapping[str, object]], **values: object) -> list[Mapping[str, object]]:
    """The rows that have these values."""
    return [row for row in rows if all(row[name] == value for name, value in values.items())]
