OPENQASM 3.0;
include "stdgates.inc";

// Weak coin flipping protocol dip-dip-boom:5, written by wcfq 0.1.0 with the solver auto.
// Bob cheats with the strategy optimal.
// Certified upper bounds on cheating: P_A* <= 0.680414, P_B* <= 0.680414.
// Each party touches only its own register and msg.
// check: one bit for each cheat-detection measurement, in time order; 1 = failed.
// The first 1 is an abort by that step's party, and every later bit is then meaningless.
// out_a, out_b: each party's result if no check failed; 0 = Alice wins, 1 = Bob wins.

qubit[4] alice;
qubit[2] msg;
qubit[4] bob;
bit[16] check;
bit[1] out_a;
bit[1] out_b;

// Step 1: Alice
check[0] = measure msg[0];
ry(2.2562098037505507) alice[0];
cx alice[0], msg[0];
// Message 1: Alice sends msg[0] to Bob

// Step 2: Bob
check[1] = measure bob[3];
cx msg[0], bob[0];
cx bob[0], msg[0];

// Step 3: Bob
check[2] = measure msg[0];
ry(0.4636475869502807) bob[2];
cx bob[0], bob[2];
ry(-0.4636475869502807) bob[2];
cx bob[0], bob[2];
cx bob[2], msg[0];
// Message 2: Bob sends msg[0] to Alice

// Step 4: Alice
ry(0.7853981633974483) alice[3];
cx alice[0], alice[3];
ry(0.7853981633974483) alice[3];
cx msg[0], alice[3];
ry(-0.7853981633974483) alice[3];
cx alice[0], alice[3];
ry(-0.7853981633974483) alice[3];
cx msg[0], alice[3];
check[3] = measure alice[3];
cx msg[0], alice[2];
cx alice[2], msg[0];

// Step 5: Alice
check[4] = measure msg[0];
ry(0.785398163397523) alice[1];
cx alice[2], alice[1];
ry(-0.785398163397523) alice[1];
cx alice[2], alice[1];
cx alice[1], msg[0];
// Message 3: Alice sends msg[0] to Bob

// Step 6: Bob
ry(0.7853981633974483) bob[3];
cx bob[2], bob[3];
ry(0.7853981633974483) bob[3];
cx msg[0], bob[3];
ry(-0.7853981633974483) bob[3];
cx bob[2], bob[3];
ry(-0.7853981633974483) bob[3];
cx msg[0], bob[3];
check[5] = measure bob[3];
cx msg[0], bob[1];
cx bob[1], msg[0];

// Step 7: Bob
cx bob[1], bob[0];
check[6] = measure msg[0];
ry(-0.7853981633974483) bob[1];
cx bob[0], bob[1];
ry(-0.7853981633974483) bob[1];
cx bob[2], bob[1];
ry(0.7853981633974483) bob[1];
cx bob[0], bob[1];
ry(0.7853981633974483) bob[1];
cx bob[2], bob[1];
cx bob[1], msg[0];
// Message 4: Bob sends msg[0] to Alice

// Step 8: Alice
cx alice[1], alice[0];
ry(0.7853981633974483) alice[3];
cx alice[1], alice[3];
ry(0.7853981633974483) alice[3];
cx msg[0], alice[3];
ry(-0.7853981633974483) alice[3];
cx alice[1], alice[3];
ry(-0.7853981633974483) alice[3];
cx msg[0], alice[3];
check[7] = measure alice[3];
ry(-0.7853981633974481) alice[1];
cx alice[0], alice[1];
ry(-0.7853981633974494) alice[1];
cx alice[2], alice[1];
cx msg[0], alice[1];
ry(0.7853981633974487) alice[1];
cx alice[0], alice[1];
ry(0.7853981633974483) alice[1];
cx alice[2], alice[1];
cx msg[0], alice[1];
cx alice[1], msg[0];

// Step 9: Bob
check[8] = measure msg[0];
ry(0.7853981633974483) bob[1];
cx bob[0], bob[1];
ry(0.7853981633974483) bob[1];
cx bob[2], bob[1];
ry(0.7853981633974483) bob[1];
cx bob[0], bob[1];
ry(0.7853981633974483) bob[1];
cx bob[2], bob[1];
x bob[2];
cx bob[0], bob[2];
cx bob[1], bob[2];
cx bob[0], msg[0];
ry(-0.7853981633974483) bob[0];
cx bob[2], bob[0];
ry(-0.7853981633974483) bob[0];
cx msg[0], bob[0];
ry(0.7853981633974483) bob[0];
cx bob[2], bob[0];
ry(0.7853981633974483) bob[0];
cx msg[0], bob[0];
// Message 5: Bob sends msg[0] to Alice

// Step 10: Alice
ry(0.7853981633974483) alice[1];
cx alice[0], alice[1];
ry(0.7853981633974483) alice[1];
cx alice[2], alice[1];
ry(0.7853981633974483) alice[1];
cx alice[0], alice[1];
ry(0.7853981633974483) alice[1];
cx alice[2], alice[1];
x alice[2];
cx alice[0], alice[2];
cx alice[1], alice[2];
cx alice[0], msg[0];
check[9] = measure msg[0];
ry(-0.4776583090622659) alice[0];
cx alice[1], alice[0];
ry(-0.4776583090622659) alice[0];
cx alice[2], alice[0];
ry(-0.4776583090622659) alice[0];
cx alice[1], alice[0];
ry(-0.4776583090622659) alice[0];
cx alice[2], alice[0];
ry(0.7853981633974483) alice[3];
cx alice[0], alice[3];
ry(-0.7853981633974483) alice[3];
cx alice[2], alice[3];
ry(-0.7853981633974483) alice[3];
cx alice[0], alice[3];
ry(0.7853981633974483) alice[3];
cx alice[2], alice[3];
check[10] = measure alice[3];

// Step 11: Alice
check[11] = measure msg[0];
check[12] = measure msg[1];
cx alice[0], alice[1];
cx alice[2], msg[0];
cx alice[0], msg[1];
cx msg[1], alice[0];
cx msg[0], alice[2];
// Message 6: Alice sends msg[0], msg[1] to Bob

// Step 12: Bob
cx bob[0], bob[1];
cx bob[2], msg[0];
cx bob[0], msg[1];
check[13] = measure msg[0];
check[14] = measure msg[1];
ry(-1.5707963267948966) bob[2];
cx bob[0], bob[2];
ry(1.5707963267948966) bob[2];
cx bob[0], bob[2];
ry(-0.5882644305754265) bob[0];
cx bob[1], bob[0];
ry(0.5882644305754265) bob[0];
cx bob[1], bob[0];
ry(2.356194490192345) bob[3];
cx bob[0], bob[3];
ry(-0.7853981633974483) bob[3];
cx bob[2], bob[3];
ry(-0.7853981633974483) bob[3];
cx bob[0], bob[3];
ry(-0.7853981633974483) bob[3];
cx bob[2], bob[3];
check[15] = measure bob[3];

// Alice's result
x alice[1];
out_a[0] = measure alice[1];

// Bob's result
reset bob[0];
x bob[0];
out_b[0] = measure bob[0];
