"""Write and verify the proof of each row of the README's table: ``make proofs``."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import wcfq

ROOT = Path(__file__).parent.parent
ROW = re.compile(r"^\| `([^`]+)` \| (weak|strong)([^|]*)\| (0\.\d+)", re.MULTILINE)


def proved_bias(found):
    """The most that a mean score, with 1 for a win and 0 for a loss, can lie above 1/2."""
    loss = found.loss
    return max((found.bound[p] - loss[p]) / (1 - loss[p]) for p in ("alice", "bob")) - 0.5


if __name__ == "__main__":
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    rows = ROW.findall(readme)
    table = next(block for block in readme.split("\n\n") if ROW.search(block))
    assert len(rows) == len(table.splitlines()) - 2, "a row of the README's table was not read"
    with tempfile.TemporaryDirectory() as folder:
        checker = Path(folder, "verify.py")
        checker.write_bytes((ROOT / "wcfq" / "verify.py").read_bytes())
        for name, kind, stakes, bias in rows:
            found = wcfq.write_proof(name, path := Path(folder, "proof.json"))
            subprocess.run([sys.executable, checker, path], check=True, stdout=subprocess.DEVNULL)
            print(f"{name}: bias {proved_bias(found):.9f}, and the README has {bias}", flush=True)
            assert proved_bias(found) <= float(bias)
            assert found.strong == (kind == "strong")
            assert (found.loss.alice > 0) == ("penalty" in stakes)
            assert min(found.honest["alice"][0], found.honest["bob"][0]) > 0.5 - 1e-8
