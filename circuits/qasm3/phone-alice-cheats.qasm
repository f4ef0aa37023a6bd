OPENQASM 3.0;
include "stdgates.inc";

// Weak coin flipping protocol phone, written by wcfq 0.3.0 with the solver auto.
// Alice cheats with the strategy optimal.
// Certified upper bounds on cheating: P_A* <= 1.000000, P_B* <= 0.500001.
// Each party touches only its own register and msg.
// check: one bit for each cheat-detection measurement, in time order; 1 = failed.
// The first 1 is an abort by that step's party, and every later bit is then meaningless.
// out_a, out_b: each party's result if no check failed; 0 = Alice wins, 1 = Bob wins.

qubit[2] alice;
qubit[1] msg;
qubit[2] bob;
bit[2] check;
bit[1] out_a;
bit[1] out_b;

// Step 1: Alice
check[0] = measure msg[0];
ry(0.000008511558450867513) alice[0];
cx alice[0], msg[0];
// Message 1: Alice sends msg[0] to Bob

// Step 2: Bob
check[1] = measure bob[1];
cx msg[0], bob[0];
cx bob[0], msg[0];

// Alice's result
reset alice[0];
out_a[0] = measure alice[0];

// Bob's result
out_b[0] = measure bob[0];
