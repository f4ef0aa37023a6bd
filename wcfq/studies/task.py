"""One cell of a sweep's grid, and how its parts are spelled in a results file."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass
from functools import lru_cache
from typing import assert_never

import numpy as np
from numpy.typing import ArrayLike

from wcfq.circuits.operations import (
    CHECK,
    RESULT,
    Abort,
    Assign,
    Barrier,
    Conditional,
    Delay,
    Gate,
    Measure,
    Noise,
    Operation,
    Reset,
    Structured,
    Unitary,
    open_composites,
)
from wcfq.core.numbers import parse_number, show_number
from wcfq.core.table import printable
from wcfq.games.game import Game
from wcfq.games.repeated import RepeatedGame
from wcfq.games.stakes import FAIR
from wcfq.noise.specs import NoiseProfile, parse_noise, split_spec
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.strategy import Strategy
from wcfq.synthesis.synthesise import synthesise

NONE = "none"
FINGERPRINT = re.compile("g[0-9a-f]{12}")
_AND = " + "


@dataclass(frozen=True)
class Task:
    """Rows with equal tasks are batches of the same measurement.

    Attributes:
        game: the game's :func:`fingerprint`, which tells a changed file from its old self.
        noise: from :func:`noise_name`.
        cheat: ``alice``, ``bob`` or ``none``.
        seed: the experiment's.
    """

    protocol: str
    game: str
    solver: str
    noise: str
    cheat: str
    strategy: str
    engine: str
    seed: int
    ideal_cheater: bool = False
    or_better: bool = False
    claim_on_abort: bool = False

    @property
    def options(self) -> list[str]:
        """In words, how its bounds and its rule for failed checks differ from the usual."""
        chosen = {"or better": self.or_better, "claim on abort": self.claim_on_abort}
        return [words for words, is_set in chosen.items() if is_set]

    @property
    def bound_assumes(self) -> str:
        """In a few words, the devices for which its bounds hold; empty for ideal devices."""
        noise = noise_profile(self.noise)
        if not noise.in_devices:
            return ""
        has_schedule = noise.model is not None
        if self.or_better:
            has_waits = has_schedule or bool(noise.while_waiting)
            return "at most this noise and these waits" if has_waits else "at most this noise"
        return "exactly this calibration and schedule" if has_schedule else "exactly this noise"

    def run_seed(self, batch: int) -> int:
        """The seed of one batch. It depends on nothing else in the grid."""
        # Without an ideal cheater, the seeds are those of version 1 of the results format.
        # The two later options only judge the same shots differently.
        *parts, ideal_cheater, _, _ = astuple(self)
        key = (*parts, batch, True) if ideal_cheater else (*parts, batch)
        digest = hashlib.sha256(ascii(key).encode()).digest()
        return int.from_bytes(digest[:4])

    def __str__(self) -> str:
        who = "honest" if self.cheat == NONE else f"{self.cheat.title()} {self.strategy}"
        who += " on an ideal device" if self.ideal_cheater else ""
        return ", ".join([self.protocol, who, f"noise {self.noise}", *self.options])


@lru_cache(maxsize=1024)
def noise_profile(name: str) -> NoiseProfile:
    """Return the noise that a :func:`noise_name` stands for."""
    return parse_noise(noise_specs(name))


def fingerprint(game: Game | RepeatedGame | Protocol) -> str:
    """A hash of the frames, or of the gates and stakes of a protocol that has no game.

    Its first letter keeps spreadsheets from taking it for a number.
    """
    if isinstance(game, Protocol):
        return _fingerprint_of(_spelt(game))
    frames = game.frames if isinstance(game, Game) else map(game.frame, range(game.length + 1))
    digest = hashlib.sha256(b"strong" if game.stakes.strong else b"")
    for frame in frames:
        numbers = (number for point, weight in frame.items() for number in (*point, weight))
        digest.update(
            f"{' '.join(f'{n.numerator:x}/{n.denominator:x}' for n in numbers)};".encode()
        )
    return f"g{digest.hexdigest()[:12]}"


def _fingerprint_of(lines: Iterable[str]) -> str:
    return f"g{hashlib.sha256(' '.join(lines).encode()).hexdigest()[:12]}"


def _spelt(protocol: Protocol) -> Iterator[str]:
    """The gates, with numbers so rounded that processors agree on them."""
    circuit = synthesise(protocol.circuit, elementary=())
    yield str(astuple(circuit.qubits))
    if protocol.stakes != FAIR:
        # Stored fingerprints have the exact fractions.
        yield protocol.stakes.describe(show_number)
    steps = [list(_spell_operations(circuit.placed(step))) for step in circuit.all_steps()]
    for step, lines in zip(circuit.steps, steps, strict=False):
        # Stored fingerprints have a flag in this place.
        yield f"{step.party} {len(lines)} {step.sent} True"
    for lines in steps:
        yield from lines


def _spell_operations(operations: Iterable[Operation]) -> Iterator[str]:
    """Yield a line for each operation. Stored results depend on this spelling."""
    for operation in open_composites(operations):
        match operation:
            case Gate():
                yield _spell(operation.name, operation.qubits, operation.angles)
            case Unitary():
                yield _spell("unitary", operation.qubits, operation.matrix)
            case Measure():
                name = {CHECK: "check", RESULT: "measure"}.get(operation.bit)
                yield _spell(name or f"measure {operation.bit}", operation.qubits)
            case Reset():
                yield _spell("reset", operation.qubits)
            case Delay():
                yield f"delay {operation.qubits} {operation.duration:.9g}{operation.unit}"
            case Assign():
                yield f"{operation.bit} = {operation.expression}"
            case Conditional():
                yield f"if {operation.condition}"
                yield from _spell_operations([operation.operation])
            case Abort() | Barrier() | Structured() | Noise():
                # The measurement stands for its check, and ideal gates have none of the last two.
                pass
            case _:
                assert_never(operation)


def _spell(name: str, qubits: tuple[int, ...], parameters: ArrayLike = ()) -> str:
    numbers = np.ravel(parameters).astype(complex).view(float)
    return f"{name} {qubits} {np.rint(numbers * 2.0**32).tolist()}".replace("-0.0", "0.0")


def strategy_label(path: str, strategy: Strategy) -> str:
    """Return a strategy file's name in a results file: its path, and a hash of what it does."""
    lines = [str(strategy.qubits)]
    for index, operations in sorted(strategy.operations.items()):
        lines += [f"step {index}", *_spell_operations(operations)]
    output = strategy.output
    lines += [str(output)] if isinstance(output, int) else _spell_operations(output.operations)
    return f"{path_name(path)} {_fingerprint_of(lines)}"


def is_strategy_label(text: str) -> bool:
    """Return whether the text has the form of a :func:`strategy_label`."""
    path, _, mark = text.rpartition(" ")
    return bool(path and FINGERPRINT.fullmatch(mark))


def path_name(path: str) -> str:
    """The same path, spelled so that no spreadsheet sees a formula, a number or a date in it.

    >>> path_name("mine.json"), path_name("=1+1.json"), path_name("may-4")
    ('mine.json', './=1+1.json', './may-4')
    """
    path = unicodedata.normalize("NFC", path)
    plain = path[:1].isalpha() and path.lower().endswith((".json", ".qasm"))
    anchored = os.path.isabs(path) or path.startswith(("./", "../"))
    return printable(path if plain or anchored else f"./{path}")


def noise_name(specs: Iterable[str]) -> str:
    """One spelling for noise that acts together; refuses bad noise.

    >>> noise_name(["Loss: 1e-2", "fiber:5.0"]), noise_name([])
    ('loss:0.01 + fibre:5', 'none')
    """
    given = [spec for written in specs for spec in noise_specs(written)]
    parse_noise(given)
    return _AND.join(map(_standard, given)) or NONE


def noise_specs(name: str) -> list[str]:
    """The specs in a :func:`noise_name`."""
    return [] if name.strip().lower() in (NONE, "") else name.split(_AND)


def _standard(spec: str) -> str:
    kind, value = split_spec(spec)
    if kind == "backend":
        return f"{kind}:{printable(value.lower())}"
    numbers = (float(parse_number(part, kind)) for part in value.split(","))
    return f"{kind}:{','.join(repr(number).removesuffix('.0') for number in numbers)}"
