OPENQASM 3.0;
include "stdgates.inc";

// Weak coin flipping protocol spekkens-rudolph, written by wcfq 0.3.0 with the solver auto.
// Alice cheats with the strategy optimal.
// Certified upper bounds on cheating: P_A* <= 0.707107, P_B* <= 0.707107.
// Each party touches only its own register and msg.
// check: one bit for each cheat-detection measurement, in time order; 1 = failed.
// The first 1 is an abort by that step's party, and every later bit is then meaningless.
// out_a, out_b: each party's result if no check failed; 0 = Alice wins, 1 = Bob wins.

qubit[3] alice;
qubit[1] msg;
qubit[3] bob;
bit[3] check;
bit[1] out_a;
bit[1] out_b;

// Step 1: Alice
ry(0.8541550503976234) alice[0];
cx alice[0], msg[0];
// Message 1: Alice sends msg[0] to Bob

// Step 2: Bob

// Step 3: Bob
ry(2.5697337833885308) bob[0];
cx msg[0], bob[0];
ry(-2.5697337833885308) bob[0];
cx bob[0], msg[0];
cx msg[0], bob[1];
// Message 2: Bob sends msg[0] to Alice

// Step 4: Alice
cx msg[0], alice[1];
ry(2.356194490192345) msg[0];
cx alice[0], msg[0];
ry(-0.7853981633974483) msg[0];
cx alice[1], msg[0];
ry(0.7853981633974483) msg[0];
cx alice[0], msg[0];
ry(-2.356194490192345) msg[0];
check[0] = measure msg[0];
z alice[1];

// Step 5: Alice
cx alice[1], alice[0];
cx alice[1], msg[0];
cx msg[0], alice[1];
// Message 3: Alice sends msg[0] to Bob

// Step 6: Bob
cx bob[1], msg[0];
check[1] = measure msg[0];
ry(0.8716111622537763) bob[1];
cx bob[0], bob[1];
ry(-2.269981491336017) bob[1];
check[2] = measure bob[1];

// Alice's result
reset alice[0];
out_a[0] = measure alice[0];

// Bob's result
out_b[0] = measure bob[0];
