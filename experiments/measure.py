"""Run a command that prints JSON; print that with its wall time, processor time and peak memory.

This is a process of its own because a child's peak memory starts at its parent's.
"""

import json
import resource
import subprocess
import sys
import time

if __name__ == "__main__":
    start = time.monotonic()
    child = subprocess.run(sys.argv[1:], stdout=subprocess.PIPE, check=False)
    seconds = time.monotonic() - start
    if child.returncode:
        sys.exit(child.returncode)
    unit = 1 if sys.platform == "darwin" else 1024
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    costs = {
        "seconds": seconds,
        "cpu": used.ru_utime + used.ru_stime,
        "bytes": used.ru_maxrss * unit,
    }
    print(json.dumps({"output": json.loads(child.stdout)} | costs))
