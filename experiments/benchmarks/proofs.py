"""Write proofs and verify them, each command as a process of its own."""

import os
import tempfile

from reporting import print_table, whole_process

PROTOCOLS = ("designed:8", "designed:39", "strong:64", "designed:220", "dip-dip-boom:200")

if __name__ == "__main__":
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in PROTOCOLS:
            written = whole_process(f"check {name} --proof proof.json")
            verified = whole_process("verify proof.json")
            ours, theirs = verified["output"]["bound"], written["output"]["bound"]
            rows.append(
                [
                    f"`{name}`",
                    f"{os.path.getsize('proof.json') / 1e3:,.0f}",
                    f"{written['seconds']:.1f}",
                    f"{verified['seconds']:.1f}",
                    f"{max(abs(ours[party] - theirs[party]) for party in ours):.0e}",
                ]
            )
        os.chdir(os.pardir)
    header = ["Protocol", "kB", "`check --proof` s", "`verify` s", "Distance from `check`'s bounds"]
    print_table(header, rows)
