OPENQASM 3.0;
include "stdgates.inc";

// Weak coin flipping protocol custom, written by wcfq 0.2.0.
// Both parties are honest. Messages: 2.
// Not certified: P_A* <= 1.000000, P_B* <= 1.000000.
// Each party touches only its own register and msg.
// check: one bit for each cheat-detection measurement, in time order; 1 = failed.
// The first 1 is an abort by that step's party, and every later bit is then meaningless.
// out_a, out_b: each party's result if no check failed; 0 = Alice wins, 1 = Bob wins.

qubit[2] alice;
qubit[1] msg;
qubit[2] bob;
bit[1] out_a;
bit[1] out_b;

// Step 1: Alice
barrier alice[0], alice[1], msg[0];
// Message 1: Alice sends msg[0] to Bob

// Step 2: Bob
barrier msg[0], bob[0], bob[1];
// Message 2: Bob sends msg[0] to Alice

// Step 3: Alice
barrier alice[0], alice[1], msg[0];
u3(1.5707963267948966, 1.5707963267948966, 0.0) alice[0];
u3(0.7853981633974483, -1.5707963267948966, 0.0) msg[0];
cx alice[0], msg[0];
u3(1.5707963267948966, -1.5707963267948966, 1.5707963267948966) alice[0];
u3(1.0471975511965979, -0.6154797086703874, -0.6154797086703869) msg[0];
cx alice[0], msg[0];
u3(1.5707963267948966, 0.0, -1.5707963267948966) alice[0];
u3(1.0471975511965979, 2.5261129449194053, -0.6154797086703869) msg[0];
cx alice[0], msg[0];
u3(1.570796326794896, -3.141592653589793, -1.5707963267948966) alice[0];
u3(1.5707963267948968, -0.7853981633974487, -3.141592653589793) msg[0];

// Alice's result
cx alice[0], alice[1];
out_a[0] = measure alice[1];

// Bob's result
cx bob[0], bob[1];
out_b[0] = measure bob[1];
