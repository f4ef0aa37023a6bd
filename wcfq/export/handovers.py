"""Barriers that say who holds M, for a circuit whose gates alone would not show it."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby

from wcfq.circuits.gates import Gate
from wcfq.circuits.party import PARTIES, Party
from wcfq.core.errors import InputError
from wcfq.formats.turns import Entry, infer_turns
from wcfq.protocols.execution import Execution
from wcfq.synthesis.program import Program


def with_handovers(run: Execution, program: Program) -> Program:
    """The program with a barrier over the party and M before each turn, if it needs them."""
    if run.strategy is not None or _reads_back(run, program):
        return program
    sizes, sections = program.qubits, list(program.sections)
    for k, section in enumerate(program.sections):
        if k == 0 or sections[k - 1].party != section.party:
            held = tuple(sorted(sizes.register(section.party) + sizes.channel()))
            sections[k] = replace(section, gates=[Gate("barrier", held), *section.gates])
    return replace(program, sections=sections)


def _reads_back(run: Execution, program: Program) -> bool:
    owners = {qubit: party for party in PARTIES for qubit in program.qubits.register(party)}
    entries = [
        Entry.of(0, next((owners[q] for q in gate.qubits if q in owners), None), gate)
        for gate in program.gates()
        if gate.name != "measure"
    ]
    try:
        turns = infer_turns(entries, program.qubits, str).turns
    except InputError:
        return False
    disputes = any(step.undisputed is not step for step in run.protocol.steps)
    meant = [
        (party, _blankings(gate for section in own for gate in section.gates))
        for party, own in groupby(program.sections, key=lambda section: section.party)
    ]
    read: list[tuple[Party, int]] = [
        (turn.party, _blankings(entry.gate for entry in turn.entries)) for turn in turns
    ]
    return read == meant and disputes == any(turn.disputed for turn in turns)


def _blankings(gates: Iterable[Gate]) -> int:
    return sum(gate.name in ("check", "reset") for gate in gates)
