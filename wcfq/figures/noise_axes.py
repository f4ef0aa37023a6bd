"""Sort pooled results into curves along a kind of noise, and the rest."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from wcfq.figures.canvas import literal
from wcfq.noise.specs import split_spec
from wcfq.studies.pooling import Pool, batches_by_task, pool
from wcfq.studies.row import Row
from wcfq.studies.task import Task, noise_name, noise_specs

_UNITS = {"fibre": "fibre (km)", "relaxation": "relaxation T1 (message times)"}


@dataclass(frozen=True)
class Entry:
    """A pool, under labels that tell it from all others in the file."""

    protocol: str
    strategy: str
    pool: Pool


@dataclass(frozen=True)
class NoiseAxis:
    """One kind of noise at several levels. ``levels`` has the level of each noise's name."""

    label: str
    levels: Mapping[str, float]


def entries_of(rows: Iterable[Row]) -> list[Entry]:
    """Pool batches, and seeds too unless the seed chooses the strategy."""
    groups: defaultdict[Task, list[Row]] = defaultdict(list)
    for task, batches in batches_by_task(rows).items():
        groups[task if task.strategy == "random" else replace(task, seed=0)] += batches.values()
    variants: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
    for task in groups:
        for name in ("game", "solver", "engine"):
            variants[task.protocol, name].add(getattr(task, name))
    several_seeds = len({task.seed for task in groups if task.strategy == "random"}) > 1
    labels: dict[tuple[str, ...], str] = {}

    def protocol_label(task: Task) -> str:
        names = [n for n in ("game", "solver", "engine") if len(variants[task.protocol, n]) > 1]
        key = (task.protocol, *(getattr(task, name) for name in names), *task.options)
        if key not in labels:
            label = literal(f"{key[0]} ({', '.join(key[1:])})" if key[1:] else key[0])
            # Long names may differ only in the part that was cut.
            labels[key] = f"{label} #{len(labels) + 1}" if label in labels.values() else label
        return labels[key]

    def strategy_label(task: Task) -> str:
        seeded = several_seeds and task.strategy == "random"
        name = f"random, seed {task.seed}" if seeded else task.strategy
        return f"{name}, ideal device" if task.ideal_cheater else name

    return [Entry(protocol_label(t), strategy_label(t), pool(rows)) for t, rows in groups.items()]


def noise_axes(noises: Sequence[str]) -> list[NoiseAxis]:
    """The kinds of noise that take at least two values while all else stays the same."""
    candidates: defaultdict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for noise in noises:
        for kind, level, others in _readings(noise):
            candidates[kind, others][noise] = level
    chosen, placed = set(), set[str]()
    for key, levels in sorted(candidates.items(), key=lambda item: -len(item[1])):
        if len(levels) > 1 and not levels.keys() <= placed:
            chosen.add(key)
            placed |= levels.keys()
    axes = []
    for (kind, others), levels in candidates.items():
        if (kind, others) in chosen:
            # Without relaxation, T1 is infinite and not 0.
            if others in noises and kind != "relaxation" and 0 not in levels.values():
                levels[others] = 0.0
            beside = f"\nwith {literal(others)}" if noise_specs(others) else ""
            axes.append(NoiseAxis(_UNITS.get(kind, kind) + beside, levels))
    return axes


def _readings(noise: str) -> Iterator[tuple[str, float, str]]:
    specs = noise_specs(noise)
    for place, spec in enumerate(specs):
        kind, value = split_spec(spec)
        if kind != "backend" and "," not in value:
            yield kind, float(value), noise_name(specs[:place] + specs[place + 1 :])
