"""From whatever names a protocol to the protocol."""

import os
from typing import TypeAlias

from wcfq.core.errors import InputError, require_type
from wcfq.core.files import PathLike
from wcfq.games.catalogue import NamedGame, find_game
from wcfq.games.game import Game
from wcfq.games.repeated import RepeatedGame
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.tef import GameProtocol

Source: TypeAlias = Protocol | Game | RepeatedGame | PathLike


def load(source: Source, *, solver: str = "auto", workers: int = 1) -> Protocol:
    """The protocol of a catalogue name, a game file or a :class:`Game`.

    ``solver`` finds each move's unitary. ``workers`` above 1 lets a long ladder solve its moves
    in that many processes; a script then needs the ``if __name__ == "__main__"`` guard.

    >>> load("spekkens-rudolph").messages
    3
    """
    if isinstance(source, Protocol):
        if solver == "auto":
            return source
        if source.game is None:
            raise InputError(f"{source.name} has no point game, so no solver applies")
        return GameProtocol(NamedGame(source.name, source.game, source.tipg_bias), solver, workers)
    if isinstance(source, Game | RepeatedGame):
        return GameProtocol(NamedGame("game", source), solver, workers)
    require_type(source, str | os.PathLike, "a protocol, a game, a name or a path")
    return GameProtocol(find_game(source), solver, workers)
