OPENQASM 3.0;
include "stdgates.inc";

// Weak coin flipping protocol spekkens-rudolph, written by wcfq 0.3.0 with the solver auto.
// Bob cheats with the strategy optimal.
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
ry(1.9978749131874773) msg[0];
cx msg[0], alice[0];
// Message 1: Alice sends msg[0] to Bob

// Step 2: Bob
cx msg[0], bob[0];
cx bob[0], msg[0];

// Step 3: Bob
// Message 2: Bob sends msg[0] to Alice

// Step 4: Alice
ry(2.356194490192345) alice[1];
cx alice[0], alice[1];
ry(0.7853981633974483) alice[1];
cx msg[0], alice[1];
ry(-0.7853981633974483) alice[1];
cx alice[0], alice[1];
ry(-2.356194490192345) alice[1];
cx msg[0], alice[0];
check[0] = measure alice[1];

// Step 5: Alice
// Message 3: Alice sends msg[0] to Bob

// Step 6: Bob
cx bob[1], bob[0];
cx bob[1], msg[0];
check[1] = measure msg[0];
cx bob[1], bob[2];
check[2] = measure bob[2];

// Alice's result
out_a[0] = measure alice[0];

// Bob's result
reset bob[0];
x bob[0];
out_b[0] = measure bob[0];
