"""Time runs in a process of their own, and print JSON.

The arguments are a protocol and a JSON list of options for ``simulate``. The protocol is built by
a first run. Bounds are left out: each run ends when its engine returns its tally.
"""

import json
import resource
import sys
import time
from importlib import import_module

import wcfq


class Tallied(Exception):
    pass


def stop(protocol, strategy, circuit, tally, setting):
    raise Tallied(1 - tally.outputs.trace() / tally.total)


def measure(protocol, options):
    started = time.process_time()
    try:
        wcfq.simulate(protocol, seed=1, **options)
    except Tallied as ending:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        return {"seconds": time.process_time() - started, "failed": ending.args[0], "MB": peak}
    raise AssertionError("the run was not stopped before its verdict")


if __name__ == "__main__":
    import_module(wcfq.simulate.__module__).judge = stop
    measure("spekkens-rudolph", {})  # Imports are timed in commands.py.
    started = time.process_time()
    loaded = wcfq.load(sys.argv[1])
    wcfq.circuit(loaded)
    building = time.process_time() - started
    runs = [measure(loaded, options) for options in json.loads(sys.argv[2])]
    print(json.dumps({"building": building, "runs": runs}))
