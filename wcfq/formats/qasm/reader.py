"""Read an OpenQASM file of either version."""

import re

from wcfq.core.errors import InputError, quoted
from wcfq.core.files import PathLike
from wcfq.formats.listing import Listing
from wcfq.formats.qasm.source import QasmSource, read_source

_VERSION = re.compile(r"\s*OPENQASM\s+([0-9]+)(?:\.[0-9]+)?\s*;")


def list_file(path: PathLike) -> Listing:
    """Return the instructions of an OpenQASM file."""
    source = read_source(path)
    # Only version 2 pays for loading Qiskit, and only version 3 for the reference parser.
    if _version(source) == 2:
        from wcfq.formats.qasm.version_2 import list_version_2

        return list_version_2(source)
    from wcfq.formats.qasm.program import list_version_3

    return list_version_3(source)


def _version(source: QasmSource) -> int:
    if not source.statements:
        raise InputError(f"{source.name}: the file has no statements")
    text, line = source.statements[0]
    if not (match := _VERSION.match(text)):
        return 2 if any("qelib1.inc" in text for text, _ in source.statements) else 3
    if match[1] not in ("2", "3"):
        raise InputError(f"{source.place(line)}: OpenQASM {quoted(match[1])} is neither 2 nor 3")
    return int(match[1])
