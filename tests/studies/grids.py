"""Small experiments, and their results as any CSV reader sees them."""

import csv
import json
import time
from pathlib import Path

import wcfq

DATA = Path(__file__).parents[1] / "data"
SMALL = {"protocols": ["spekkens-rudolph"], "shots": 500, "seed": 7}
MANY_RUNS = {
    "noise": [f"loss:{level / 1000}" for level in range(40)],
    "strategies": ["honest", "optimal"],
    "cheat": "bob",
}


def write_experiment(path="grid.toml", **keys):
    lines = (f"{k} = {json.dumps(v, ensure_ascii=False)}\n" for k, v in (SMALL | keys).items())
    Path(path).write_text("".join(lines), encoding="utf-8")
    return path


def swept(output="out.csv", **keys):
    return wcfq.sweep(write_experiment(**keys), output)


def rows_of(path="out.csv"):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def wait_for_rows(path, count, alive):
    while not Path(path).exists() or Path(path).read_bytes().count(b"\n") <= count:
        assert alive()
        time.sleep(0.005)
