"""Time the search, measure what the repair loses, and print Markdown tables.

Run it as `python experiments/benchmarks/design.py`. It exits with 1 if a target is missed.
`--deep` times the search of 64 transitions instead, and `--deep FOLDER` also that of another
checkout of wcfq, with its own dependencies installed, as the baseline.
"""

import json
import os
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

from reporting import print_table, timed

from wcfq.design.repair.game import repair_game
from wcfq.design.search import design_game
from wcfq.games.catalogue import designed_lengths, find_game
from wcfq.games.dip_dip_boom import dip_dip_boom
from wcfq.games.game import Game

SEARCHED = (4, 7, 8, 12, 20)
SECONDS_FOR_EIGHT = 60
DEEP, DEEP_BIAS, DEEP_SPEEDUP = 64, 0.08915, 5
LONGEST_REPAIRED = 64
MOST_LOSS = 2e-4
ROUNDINGS = {"6 digits": ".6g", "3 digits": ".3g", "6 decimals": ".6f", "3 decimals": ".3f"}


def searches() -> bool:
    rows, met = [], True
    for transitions in SEARCHED:
        found, seconds = timed(lambda transitions=transitions: design_game(transitions))
        bias = found.game.bias
        loss = bias - found.numerical_bias
        met &= loss <= MOST_LOSS
        if transitions == 8:
            met &= bias < Fraction(1, 6) and seconds < SECONDS_FOR_EIGHT
        rows.append([str(transitions), f"{float(bias):.6f}", f"{loss:.1e}", f"{seconds:.1f}"])
    print_table(["Transitions", "Proved bias", "Loss from the numerical game", "Seconds"], rows)
    return met


def deep_search(checkout: Path) -> tuple[float, float, float]:
    """The bias, seconds and processor seconds of that checkout's whole command."""
    with tempfile.TemporaryDirectory() as folder:
        words = ["design", "--transitions", str(DEEP), "-o", f"{folder}/game.json", "--json"]
        before = sum(os.times()[2:4])
        output, seconds = timed(
            lambda: subprocess.check_output([sys.executable, "-m", "wcfq", *words], cwd=checkout)
        )
    return json.loads(output)["bias"], seconds, sum(os.times()[2:4]) - before


def deep_searches(baselines: list[str]) -> bool:
    checkouts = {"this checkout": Path(__file__).parents[2], **{b: Path(b) for b in baselines}}
    found = {name: deep_search(checkout) for name, checkout in checkouts.items()}
    (bias, seconds, _), *others = found.values()
    rows = [
        [name, f"{b:.6f}", f"{wall:.0f}", f"{cpu:.0f}", f"{wall / seconds:.1f}×"]
        for name, (b, wall, cpu) in found.items()
    ]
    print_table(["Search", "Proved bias", "Seconds", "Processor seconds", "Ratio"], rows)
    return bias <= DEEP_BIAS and all(wall >= DEEP_SPEEDUP * seconds for _, wall, _ in others)


def repair_loss(game: Game, style: str) -> float:
    """The bias lost, beyond what rounding the final point up has given away already."""
    frames = [
        [[format(float(number), style) for number in (*point, w)] for point, w in frame.items()]
        for frame in game.frames
    ]
    claimed = max(map(Fraction, frames[-1][0][:2])) - Fraction(1, 2)
    return max(0.0, float(repair_game(frames).bias - max(claimed, game.bias)))


def repairs() -> bool:
    lengths = [length for length in designed_lengths() if length <= LONGEST_REPAIRED]
    games = {f"designed:{t}": find_game(f"designed:{t}").game for t in lengths}
    games |= {f"dip-dip-boom:{turns}": dip_dip_boom(turns) for turns in (5, 50, 200)}
    rows, met = [], True
    for name, game in games.items():
        losses = [repair_loss(game, style) for style in ROUNDINGS.values()]
        met &= max(losses) <= MOST_LOSS
        rows.append([name, str(game.length), *(f"{loss:.1e}" for loss in losses)])
    print_table(["Game", "Transitions", *(f"Loss at {name}" for name in ROUNDINGS)], rows)
    return met


if __name__ == "__main__":
    if sys.argv[1:2] == ["--deep"]:
        sys.exit(0 if deep_searches(sys.argv[2:]) else 1)
    sys.exit(0 if all([searches(), repairs()]) else 1)
