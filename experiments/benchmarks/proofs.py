"""Write proofs and verify them, each command as a process of its own."""

import os
import shlex
import tempfile

from reporting import print_table, whole_process

PROTOCOLS = ("designed:8", "designed:39", "strong:64", "designed:220", "dip-dip-boom:200")

if __name__ == "__main__":
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "proof.json")
        for name in PROTOCOLS:
            written = whole_process(f"check {name} --proof {shlex.quote(path)}")
            verified = whole_process(f"verify {shlex.quote(path)}")
            ours, theirs = verified["output"]["bound"], written["output"]["bound"]
            rows.append(
                [
                    f"`{name}`",
                    f"{os.path.getsize(path) / 1e3:,.0f}",
                    f"{written['seconds']:.1f}",
                    f"{verified['seconds']:.1f}",
                    f"{max(abs(ours[party] - theirs[party]) for party in ours):.0e}",
                ]
            )
    header = ["Protocol", "kB", "`check --proof` s", "`verify` s", "Distance from `check`'s bounds"]
    print_table(header, rows)
