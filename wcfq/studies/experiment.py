"""Experiment files. docs/reference/sweep-files.md describes them."""

import os
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, product
from typing import TypeVar

from wcfq.cheating.circuit_strategy import read_strategy
from wcfq.cheating.named import parse_strategy_name
from wcfq.circuits.party import PARTIES, parse_party
from wcfq.core.errors import InputError, TooLargeError, blaming
from wcfq.core.files import PathLike, checked_keys, read_text, require_decoded_line
from wcfq.core.limits import require_at_most
from wcfq.core.numbers import parse_whole
from wcfq.engines.interface import engine_named, parse_engine
from wcfq.games.game import Game
from wcfq.noise.specs import IDEAL
from wcfq.protocols.loading import is_name, load
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.strategy import Strategy
from wcfq.results.simulate import DEFAULT_SHOTS, parse_shots
from wcfq.studies import limits
from wcfq.studies.task import NONE, Task, fingerprint, noise_name, path_name, strategy_label
from wcfq.unitaries.solve import solver_names

FORMAT_VERSION = 1
_OPTIONAL_KEYS = (
    "noise",
    "strategies",
    "cheat",
    "shots",
    "seed",
    "engine",
    "solver",
    "version",
    "ideal_cheater",
    "or_better",
    "claim_on_abort",
)
_TYPE_NAMES = {
    dict: "a table",
    list: "a list",
    int: "a number",
    float: "a number",
    bool: "true or false",
}

T = TypeVar("T")


@dataclass(frozen=True)
class Experiment:
    """The grid in order, the game behind each fingerprint, and the shots that each task is due.

    A ladder, which is much larger than its name, is given by that. A protocol that has no game
    stands for itself. ``strategies`` has those that were read from files.
    """

    tasks: tuple[Task, ...]
    games: Mapping[str, Game | Protocol | str]
    shots: int
    strategies: Mapping[Task, Strategy]


def read_experiment(path: PathLike) -> Experiment:
    """The experiment in a TOML file, with its games read and validated."""
    content = _read_toml(path)
    with blaming(path):
        _require_version(content)
    content = checked_keys(content.items(), str(path), ("protocols",), _OPTIONAL_KEYS)
    with blaming(path):
        return _experiment(content, os.path.dirname(path))


def _read_toml(path: PathLike) -> dict[str, object]:
    text = read_text(path, limits.EXPERIMENT_BYTES)
    for number, line in enumerate(text.split("\n"), 1):
        place = f"{path}, line {number}: dots in one line"
        require_at_most(line.count("."), limits.DOTS_PER_LINE, place, "Break the line.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise TooLargeError(f"{path}: the brackets are nested too deeply") from None
    except ValueError as error:
        if line_number := re.search(r"at line (\d+)", str(error)):
            require_decoded_line(text, int(line_number[1]), path)
        raise InputError(f"{path}: not valid TOML: {error}") from None


def _require_version(content: Mapping[str, object]) -> None:
    """Before the other keys, which a later version may have changed."""
    for key, value in content.items():
        if key.strip().lower() == "version" and _whole(value, "version", 1) > FORMAT_VERSION:
            raise InputError(f"its format needs a newer wcfq; this one reads {FORMAT_VERSION}")


def _experiment(content: Mapping[str, object], folder: str) -> Experiment:
    shots = parse_shots(_whole(content.get("shots", DEFAULT_SHOTS), "shots", 1))
    seed = _whole(content.get("seed", 0), "seed", 0)
    require_at_most(seed, limits.SEED, "the seed")
    with blaming("engine"):
        engine, _ = parse_engine(_text(content.get("engine", "aer")))
    with blaming("solver"):
        solver_names(solver := _text(content.get("solver", "auto")).lower())
    noises = _each(content.get("noise", NONE), "noise", _noise)
    players = _players(content)
    with blaming("ideal_cheater"):
        ideal = _flag(content.get("ideal_cheater", False))
    or_better, claims = (
        _each(content.get(k, False), k, _flag) for k in ("or_better", "claim_on_abort")
    )
    options = list(product(or_better, claims))
    written = _each(content["protocols"], "protocols", _text)
    runs = len(written) * len(noises) * len(players) * len(options)
    require_at_most(runs, limits.RUNS, "runs in the grid", "Divide it among several files.")
    with blaming("protocols"):
        named = dict(_protocol(name, folder, engine) for name in written)
    marks = {name: fingerprint(protocol.game or protocol) for name, protocol in named.items()}
    solvers = {name: solver if protocol.game else "auto" for name, protocol in named.items()}
    tasks, from_files = [], {}
    for name, protocol in named.items():
        with blaming("strategies"):
            cast = _cast(players, load(protocol, solver=solvers[name]), folder)
        for noise, (cheat, label, strategy), chosen in product(noises, cast, options):
            setting = (solvers[name], noise, cheat, label, engine, seed, ideal and cheat != NONE)
            tasks.append(task := Task(name, marks[name], *setting, *chosen))
            if strategy is not None:
                from_files[task] = strategy
    games = {
        marks[n]: p.game if isinstance(p.game, Game) else n if p.game else p
        for n, p in named.items()
    }
    return Experiment(tuple(tasks), games, shots, from_files)


def _players(content: Mapping[str, object]) -> list[tuple[str, str]]:
    """Who cheats and how. ``honest`` is the one run in which nobody does."""
    default = "optimal" if "cheat" in content else "honest"
    names = _each(content.get("strategies", default), "strategies", _strategy)
    parties = _each(content.get("cheat", list(PARTIES)), "cheat", lambda p: parse_party(_text(p)))
    return [(party, name) for name in names for party in ([NONE] if name == "honest" else parties)]


def _strategy(value: object) -> str:
    """Return a strategy's name, or the path of its file."""
    text = _text(value)
    return text if text.lower().endswith(".qasm") else parse_strategy_name(text)


def _cast(
    players: Sequence[tuple[str, str]], protocol: Protocol, folder: str
) -> list[tuple[str, str, Strategy | None]]:
    """Return who plays what against a protocol. A file is played by each party that it fits."""
    cast: list[tuple[str, str, Strategy | None]] = []
    for name, group in groupby(players, key=lambda player: player[1]):
        parties = [party for party, _ in group]
        if not name.lower().endswith(".qasm"):
            cast += [(party, name, None) for party in parties]
            continue
        refusals = []
        for party in parties:
            try:
                strategy = read_strategy(protocol, os.path.join(folder, name), parse_party(party))
            except InputError as error:
                refusals.append(error)
            else:
                cast.append((party, strategy_label(name, strategy), strategy))
        if len(refusals) == len(parties):
            raise InputError("; and ".join(dict.fromkeys(map(str, refusals))))
    return cast


def _noise(level: object) -> str:
    return noise_name(map(_text, level if isinstance(level, list) else [level]))


def _protocol(written: str, folder: str, engine: str) -> tuple[str, Protocol]:
    # The leading dot keeps a file from being taken for a catalogue name.
    protocol = load(written if is_name(written) else os.path.join(folder or ".", written))
    protocol.name = protocol.name if is_name(written) else path_name(written)
    protocol.require_short()
    with blaming(protocol.name):
        engine_named(engine).require_reach(protocol, IDEAL)
    return protocol.name, protocol


def _each(value: object, key: str, parse: Callable[[object], T]) -> list[T]:
    """A list's items without repeats. A lone value counts as a list of one."""
    items: Iterable[object] = value if isinstance(value, list) else [value]
    parsed = []
    for number, item in enumerate(items, 1):
        with blaming(f"{key}, item {number}" if items is value else key):
            parsed.append(parse(item))
    if not parsed:
        raise InputError(f"{key}: the list is empty, so there is nothing to run")
    return list(dict.fromkeys(parsed))


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text in quotes, got {_type_name(value)}")
    return value.strip()


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError("expected true or false, without quotes")
    return value


def _whole(value: object, key: str, least: int) -> int:
    if isinstance(value, dict | list):
        raise InputError(f"{key}: expected one number, got {_type_name(value)}")
    return parse_whole(value, key, least)


def _type_name(value: object) -> str:
    return _TYPE_NAMES.get(type(value), "a date or time")
