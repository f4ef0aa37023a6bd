"""From whatever names a protocol to the protocol."""

import os
from typing import TYPE_CHECKING, Any, TypeAlias

from wcfq.core.errors import InputError, require_type
from wcfq.core.files import PathLike
from wcfq.games.catalogue import NamedGame, find_game, is_catalogue_name
from wcfq.games.game import Game
from wcfq.games.repeated import RepeatedGame
from wcfq.protocols.operands import is_circuit
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.published import PUBLISHED, published_name
from wcfq.protocols.qasm_source import is_qasm_file
from wcfq.protocols.tef import GameProtocol

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

Source: TypeAlias = "Protocol | Game | RepeatedGame | PathLike | QuantumCircuit"


def load(source: Source, *, solver: str = "auto", workers: int = 1) -> Protocol:
    """The protocol of a catalogue name, a game or its file, or a circuit or its OpenQASM file.

    ``solver`` finds each move's unitary. ``workers`` above 1 lets a long ladder solve its moves
    in that many processes; a script then needs the ``if __name__ == "__main__"`` guard.

    >>> load("spekkens-rudolph").messages
    3
    """
    if isinstance(source, Protocol):
        if str(solver).strip().lower() == "auto":
            return source
        if source.game is None:
            raise InputError(f"{source.name} has no point game, so no solver applies")
        return GameProtocol(NamedGame(source.name, source.game, source.tipg_bias), solver, workers)
    if isinstance(source, Game | RepeatedGame):
        return GameProtocol(NamedGame("game", source), solver, workers)
    if is_circuit(source):
        return load(_read(source), solver=solver)
    require_type(source, str | os.PathLike, "a protocol, a game, a circuit, a name or a path")
    if name := published_name(source):
        protocol = load(PUBLISHED[name].build())
        protocol.name = name
        return load(protocol, solver=solver)
    if not is_catalogue_name(source) and is_qasm_file(source):
        return load(_read(source), solver=solver)
    return GameProtocol(find_game(source, others=PUBLISHED), solver, workers)


def is_name(source: str) -> bool:
    """Whether this is a name of the catalogue, which takes precedence over a file."""
    return is_catalogue_name(source) or published_name(source) is not None


def _read(source: Any) -> Protocol:
    # Only a circuit pays for loading Qiskit.
    from wcfq.protocols.circuit_protocol import read_protocol

    return read_protocol(source)
