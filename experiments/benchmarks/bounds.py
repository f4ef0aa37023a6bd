"""Both parties' bounds under noise, and the general SDP on dense protocols."""

import time

import numpy as np
from reporting import print_table, whole_process
from scipy.stats import ortho_group, unitary_group

import wcfq

NOISY = (
    ("designed:8", "gate-depolarizing:1e-3"),
    ("designed:20", "gate-depolarizing:1e-4"),
    ("designed:39", "gate-depolarizing:3e-5"),
    ("designed:20", "over-rotation:1e-3"),
    ("designed:8", "gate-depolarizing:2e-3,1e-4 --noise readout:2e-3 --or-better"),
)
# Qubits of a register and of M, turns of each party, and the group of the unitaries.
DENSE = ((4, 4, 3, ortho_group), (5, 3, 3, unitary_group), (6, 2, 4, ortho_group))


def dense_protocol(register: int, message: int, turns: int, group) -> wcfq.Protocol:
    size = 2 ** (register + message)
    passing = np.diag(np.arange(size) % 4 < 3).astype(float)
    parties = enumerate(["alice", "bob"] * turns)
    steps = [(party, group.rvs(size, random_state=k), passing) for k, party in parties]
    one = np.kron(np.diag([0, 1]), np.eye(2 ** (register - 1)))
    return wcfq.build_protocol(
        steps, message_qubits=message, alice_outputs_one=one, bob_outputs_one=one
    )


if __name__ == "__main__":
    rows = []
    for name, noise in NOISY:
        ideal, noisy = (whole_process(f"check {name} {flag}") for flag in ("", f"--noise {noise}"))
        found = noisy["output"]
        bounds = "{alice:.5f}, {bob:.5f}".format(**found["bound"])
        costs = [
            f"{noisy['cpu']:.1f}",
            f"{ideal['cpu']:.1f}",
            f"{noisy['bytes'] / 1e6:.0f}",
        ]
        rows.append([f"`{name}`", f"`{noise}`", f"`{found['bound_method']}`", bounds, *costs])
    print_table(
        ["Protocol", "Noise", "Method", "Bounds", "Processor seconds", "Without noise", "MB"], rows
    )
    rows = []
    for register, message, turns, group in DENSE:
        protocol = dense_protocol(register, message, turns, group)
        started = time.process_time()
        report = wcfq.check(protocol)
        seconds = time.process_time() - started
        field = "real" if group is ortho_group else "complex"
        size = f"{2**register} × {2**message}, {field}"
        rows.append([size, str(2 * turns), f"`{report.bound_method}`", f"{seconds:.0f}"])
    print_table(["Register × message", "Steps", "Method", "Processor seconds"], rows)
