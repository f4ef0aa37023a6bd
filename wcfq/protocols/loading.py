"""From whatever names a protocol to the protocol."""

import os
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

from wcfq.core.errors import InputError, require_type
from wcfq.core.files import PathLike
from wcfq.formats.qasm.source import is_qasm_file
from wcfq.formats.reader import build_circuit, is_circuit, read_listing
from wcfq.games.catalogue import NamedGame, find_game, is_catalogue_name
from wcfq.games.game import Game
from wcfq.games.repeated import RepeatedGame
from wcfq.games.stakes import Stakes
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.published import PUBLISHED, published_file, published_name
from wcfq.protocols.tef.construction import Construction
from wcfq.protocols.tef.strong import StrongConstruction

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

Source: TypeAlias = "Protocol | Game | RepeatedGame | PathLike | QuantumCircuit"


def load(
    source: Source, *, solver: str = "auto", workers: int = 1, stakes: Stakes | None = None
) -> Protocol:
    """Return the protocol of a catalogue name, a game or its file, or a circuit or its file.

    Args:
        source: a name such as ``"designed:8"``, a ``Game``, a ``QuantumCircuit``, the path of a
            game file or an OpenQASM file, or a ``Protocol``. A name takes precedence over a file.
        solver: how each move's unitary is found, as in :func:`solve_move`.
        workers: the number of processes in which a long ladder solves its moves.
        stakes: what a protocol without a game is played for. A game has its own stakes.

    Returns:
        A :class:`Protocol`. Pass it on to other functions, so that it is built only once.

    Raises:
        InputError: the name is unknown, the file or circuit cannot be read as a protocol, or
            ``solver`` or ``stakes`` does not apply to it.
        InvalidError: the game is not exactly valid.
        TooLargeError: the game or circuit is beyond a limit.

    >>> load("spekkens-rudolph").messages
    3
    """
    if stakes is not None:
        return _with_stakes(load(source, solver=solver, workers=workers), stakes)
    if isinstance(source, Protocol):
        if str(solver).strip().lower() == "auto":
            return source
        if source.construction is None:
            raise InputError(f"{source.name} has no point game, so no solver applies: leave it out")
        flip = source.construction.flip
        return _of_game(NamedGame(source.name, flip.game, flip.tipg_bias), solver, workers)
    if isinstance(source, Game | RepeatedGame):
        return _of_game(NamedGame("game", source), solver, workers)
    if is_circuit(source):
        return load(_read(source), solver=solver)
    require_type(source, str | os.PathLike, "a protocol, a game, a circuit, a name or a path")
    if name := published_name(source):
        circuit = build_circuit(read_listing(published_file(name)))
        # Like a game's, its gates are ours to choose: a noise model gets them in its own basis.
        circuit = replace(circuit, written_qubits=None)
        return load(Protocol(name, circuit, PUBLISHED[name].stakes), solver=solver)
    if not is_catalogue_name(source) and is_qasm_file(source):
        return load(_read(source), solver=solver)
    return _of_game(find_game(source, others=PUBLISHED), solver, workers)


def is_name(source: str) -> bool:
    """Whether this is a name of the catalogue, which takes precedence over a file."""
    return is_catalogue_name(source) or published_name(source) is not None


def _of_game(named: NamedGame, solver: str, workers: int) -> Protocol:
    flip, stakes = Construction(named, solver, workers), named.game.stakes
    return Protocol(named.name, None, stakes, StrongConstruction(flip) if stakes.strong else flip)


def _with_stakes(protocol: Protocol, stakes: Stakes) -> Protocol:
    require_type(stakes, Stakes, "wcfq.Stakes")
    if protocol.game and stakes != protocol.stakes:
        raise InputError(
            f"{protocol.name} has the stakes of its game ({protocol.stakes}): leave out stakes"
        )
    changed = copy(protocol)
    changed.declared_stakes = stakes
    return changed


def _read(source: Any) -> Protocol:
    listing = read_listing(source)
    return Protocol(listing.name, build_circuit(listing))
