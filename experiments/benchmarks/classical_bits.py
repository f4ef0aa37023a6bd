"""How the time of a certificate grows with a protocol's classical bits.

Alice commits to a qubit, as in `aharonov`. The parties then announce random bits in turn, and all
of these enter the coin.
"""

import tempfile
from pathlib import Path
from time import process_time

from reporting import print_table

import wcfq

COUNTS = (4, 6, 8)


def protocol_with(announced):
    """Return OpenQASM in which that many bits are announced: the masks, a value and a sign."""
    masks = [f"msg_mask[{k}]" for k in range(announced - 2)]
    lines = [
        'OPENQASM 3.0; include "stdgates.inc";',
        f"qubit[{2 + len(masks) // 2}] alice; qubit msg; qubit[{1 + len(masks) // 2}] bob;",
        f"bit alice_value; bit alice_sign; bit[{len(masks)}] msg_mask; bit msg_value; bit msg_sign;",
        "bit check; bit out_a; bit out_b;",
        "barrier alice, msg; h alice; alice_value = measure alice[0]; alice_sign = measure alice[1];",
        "ry(pi / 4) msg; if (alice_sign) z msg; if (alice_value) x msg;",
        "barrier bob, msg; h bob[1:]; swap msg, bob[0];",
    ]
    for k, mask in enumerate(masks):
        party, qubit = ("alice", 2 + k // 2) if k % 2 else ("bob", 1 + k // 2)
        lines.append(f"barrier {party}, msg; {mask} = measure {party}[{qubit}];")
    coin = " ^ ".join(["msg_value", *masks])
    lines += [
        f"msg_value = alice_value; msg_sign = alice_sign; out_a = {coin};",
        "barrier bob, msg; if (msg_value) x bob[0]; if (msg_sign) z bob[0]; ry(-pi / 4) bob[0];",
        f"check = measure bob[0]; out_b = {coin};",
    ]
    return "\n".join(lines)


def main():
    rows, earlier = [], None
    wcfq.check("aharonov")  # Loading the libraries is not part of the time.
    with tempfile.TemporaryDirectory() as folder:
        for count in COUNTS:
            path = Path(folder, f"{count}.qasm")
            path.write_text(protocol_with(count))
            protocol = wcfq.load(path)
            started = process_time()
            report = wcfq.check(protocol)
            seconds = process_time() - started
            growth = "" if earlier is None else f"{(seconds / earlier) ** 0.5:.2f}×"
            bounds = f"{report.bound.alice:.6f}, {report.bound.bob:.6f}"
            rows.append((str(count), bounds, f"{seconds:.2f} s", growth))
            earlier = seconds
    print_table(("Bits announced", "Bounds", "check", "for each further bit"), rows)


if __name__ == "__main__":
    main()
