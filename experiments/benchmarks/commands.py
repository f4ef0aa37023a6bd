"""Time whole `wcfq` commands from a cold start, beside a baseline if one is given."""

import argparse
from contextlib import ExitStack

from reporting import checkout, print_table, whole_process

COMMANDS = {
    "usual": (
        "list",
        "run designed:8 --cheat bob --shots 100000 --seed 1",
        "run designed:8 --noise gate-depolarizing:1e-5 --seed 1",
        "run designed:39 --cheat bob --seed 1",
        "run designed:39 --noise gate-depolarizing:3e-5 --engine sparse --seed 1",
        "check designed:20 --noise over-rotation:1e-3",
        "check designed:220",
        "run designed:220 --cheat bob --seed 1",
    ),
    "growth": tuple(f"check designed:{length}" for length in (20, 39, 88, 220)),
    "long": (
        "run mochon:2,3,10 --cheat bob --seed 1",
        "check dip-dip-boom:200 --optimum",
        "check mochon:3,20,200 --solver ema",
        "check mochon:4,40,800 --solver ema",
    ),
    "longest": ("run mochon:2,5,30 --engine sparse --seed 1",),
}


def quickest(command: str, folders: list[str], repeats: int) -> list[dict]:
    """Each folder's quickest run. The folders take turns, so that a busy spell hits them alike."""
    rounds = [[whole_process(command, folder) for folder in folders] for _ in range(repeats)]
    return [min(runs, key=lambda run: run["seconds"]) for runs in zip(*rounds, strict=True)]


def costs(run: dict) -> list[str]:
    return [f"{run['seconds']:.1f}", f"{run['cpu']:.1f}", f"{run['bytes'] / 1e6:.0f}"]


def report(group: str, folders: list[str], repeats: int) -> None:
    header, rows = ["`wcfq …`", "Seconds", "Processor seconds", "Peak MB"], []
    for command in COMMANDS[group]:
        ours, *baselines = quickest(command, folders, repeats)
        rows.append([f"`{command}`", *costs(ours)])
        for theirs in baselines:
            rows[-1] += [*costs(theirs), f"{theirs['seconds'] / ours['seconds']:.1f}×"]
    if len(folders) > 1:
        header += ["Baseline: seconds", "Processor seconds", "Peak MB", "Faster by"]
    print_table(header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", help="another checkout of wcfq, or a git revision")
    parser.add_argument("--repeats", type=int, default=1, help="take the quickest of so many runs")
    parser.add_argument("--groups", nargs="+", choices=COMMANDS, default=list(COMMANDS)[:-1])
    options = parser.parse_args()
    with ExitStack() as stack:
        folders = [stack.enter_context(checkout())]
        if options.baseline:
            folders.append(stack.enter_context(checkout(options.baseline)))
        for group in options.groups:
            report(group, folders, options.repeats)
