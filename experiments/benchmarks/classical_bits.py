"""How the time of a certificate grows with a protocol's classical bits.

The protocol is `aharonov`, but Bob answers with several random bits, which all enter the coin.
The bounds must stay at 0.853553.
"""

import tempfile
from pathlib import Path
from time import process_time

from reporting import print_table

import wcfq

COUNTS = (4, 6, 8)


def protocol_with(announced):
    """Return OpenQASM in which that many bits are announced: the masks, a value and a sign."""
    masks = announced - 2
    coin = " ^ ".join(["msg_value", *(f"msg_mask[{k}]" for k in range(masks))])
    return f"""OPENQASM 3.0; include "stdgates.inc";
    qubit[2] alice; qubit msg; qubit[{1 + masks}] bob; bit check; bit out_a; bit out_b;
    bit alice_value; bit alice_sign; bit[{masks}] msg_mask; bit msg_value; bit msg_sign;
    barrier alice, msg;
    h alice; alice_value = measure alice[0]; alice_sign = measure alice[1];
    ry(pi / 4) msg; if (alice_sign) z msg; if (alice_value) x msg;
    barrier bob, msg;
    swap msg, bob[0]; h bob[1:]; msg_mask = measure bob[1:];
    barrier alice, msg;
    msg_value = alice_value; msg_sign = alice_sign; out_a = {coin};
    barrier bob, msg;
    if (msg_value) x bob[0]; if (msg_sign) z bob[0]; ry(-pi / 4) bob[0];
    check = measure bob[0]; out_b = {coin};
    """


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
