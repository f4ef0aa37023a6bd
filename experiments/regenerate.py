"""Regenerate the studies: all of them, or those that are named.

A study is a folder with either ``experiment.toml``, which is swept and plotted, or
``study.py``, which has a function ``regenerate(folder)``.
"""

import argparse
import os
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

import wcfq

HERE = Path(__file__).resolve().parent


def studies() -> list[str]:
    """The studies' names. The ladders come first, because another study draws on them."""
    inputs = [*HERE.glob("*/experiment.toml"), *HERE.glob("*/study.py")]
    return sorted((path.parent.name for path in inputs), key=lambda name: (name != "ladders", name))


def regenerate(name: str) -> None:
    """Compute one study afresh, and replace its results and its figure."""
    folder = HERE / name
    if (folder / "study.py").exists():
        import_module(f"experiments.{name}.study").regenerate(folder)
        return
    # A sweep onto the old results would add nothing.
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        fresh = Path(scratch, "results.csv")
        done = wcfq.sweep(folder / "experiment.toml", fresh, workers=os.cpu_count())
        fresh.replace(folder / "results.csv")
    wcfq.plot(folder / "results.csv", folder / "figure.png")
    if done.violations:
        raise wcfq.InvalidError(f"above its bound: {done.violations[0]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="STUDY", help=", ".join(studies()))
    names = [Path(name).name for name in parser.parse_args().names] or studies()
    if unknown := set(names) - set(studies()):
        parser.error(f"unknown study {min(unknown)!r}; choose from {', '.join(studies())}")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.path.insert(0, str(HERE.parent))
    for name in filter(names.__contains__, studies()):
        print(f"{name} ...", file=sys.stderr, flush=True)
        start = time.monotonic()
        try:
            regenerate(name)
        except wcfq.WcfqError as error:
            sys.exit(f"error: {name}: {error}")
        print(f"{name}: done in {time.monotonic() - start:.0f} s", file=sys.stderr, flush=True)


if __name__ == "__main__":
    main()
