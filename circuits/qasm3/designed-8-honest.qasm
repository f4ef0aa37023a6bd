OPENQASM 3.0;
include "stdgates.inc";

// Weak coin flipping protocol designed:8, written by wcfq 0.3.0 with the solver auto.
// Both parties are honest. Messages: 10.
// Certified upper bounds on cheating: P_A* <= 0.661301, P_B* <= 0.661301.
// Each party touches only its own register and msg.
// check: one bit for each cheat-detection measurement, in time order; 1 = failed.
// The first 1 is an abort by that step's party, and every later bit is then meaningless.
// out_a, out_b: each party's result if no check failed; 0 = Alice wins, 1 = Bob wins.

qubit[4] alice;
qubit[1] msg;
qubit[4] bob;
bit[12] check;
bit[1] out_a;
bit[1] out_b;

// Step 1: Bob
ry(1.5221314604852176) msg[0];
cx msg[0], bob[0];
// Message 1: Bob sends msg[0] to Alice

// Step 2: Alice

// Step 3: Alice
cx msg[0], alice[0];
ry(0.6924824162047122) msg[0];
cx alice[0], msg[0];
ry(-0.6924824162047121) msg[0];
cx msg[0], alice[1];
// Message 2: Alice sends msg[0] to Bob

// Step 4: Bob
ry(2.356194490192345) bob[2];
cx bob[0], bob[2];
ry(0.7853981633974483) bob[2];
cx msg[0], bob[2];
ry(-0.7853981633974483) bob[2];
cx bob[0], bob[2];
ry(-2.356194490192345) bob[2];
check[0] = measure bob[2];

// Step 5: Bob
ry(2.817292945592566) bob[1];
cx msg[0], bob[1];
ry(-2.817292945592566) bob[1];
cx bob[1], msg[0];
cx msg[0], bob[3];
// Message 3: Bob sends msg[0] to Alice

// Step 6: Alice
ry(2.356194490192345) alice[2];
cx alice[1], alice[2];
ry(-0.7853981633974483) alice[2];
cx msg[0], alice[2];
ry(0.7853981633974483) alice[2];
cx alice[1], alice[2];
ry(-2.356194490192345) alice[2];
cx alice[2], msg[0];
check[1] = measure msg[0];

// Step 7: Bob
reset msg[0];
cx bob[0], msg[0];
cx msg[0], bob[0];
cx msg[0], bob[1];
z msg[0];
// Message 4: Bob sends msg[0] to Alice

// Step 8: Alice
cx msg[0], alice[0];
cx alice[1], msg[0];
check[2] = measure alice[0];
cx msg[0], alice[2];
ry(0.7163064429515277) alice[1];
cx alice[2], alice[1];
ry(-2.4252862106382653) alice[1];
cx alice[1], msg[0];
// Message 5: Alice sends msg[0] to Bob

// Step 9: Bob
cx msg[0], bob[3];
ry(0.7853981633974483) msg[0];
cx bob[1], msg[0];
ry(2.356194490192345) msg[0];
cx bob[3], msg[0];
ry(-0.7853981633974483) msg[0];
cx bob[1], msg[0];
ry(-2.356194490192345) msg[0];
check[3] = measure msg[0];

// Step 10: Alice
reset msg[0];
cx alice[2], msg[0];
cx alice[1], msg[0];
cx msg[0], alice[2];
// Message 6: Alice sends msg[0] to Bob

// Step 11: Bob
cx msg[0], bob[3];
cx msg[0], bob[1];
check[4] = measure bob[3];
ry(-2.371567875766127) msg[0];
cx bob[1], msg[0];
ry(-1.3577512031638896) msg[0];
ry(2.356194490192345) bob[0];
cx bob[1], bob[0];
ry(0.7853981633974483) bob[0];
cx msg[0], bob[0];
ry(-0.7853981633974483) bob[0];
cx bob[1], bob[0];
ry(-2.356194490192345) bob[0];
check[5] = measure bob[0];
cx msg[0], bob[2];
// Message 7: Bob sends msg[0] to Alice

// Step 12: Alice
ry(0.7853981633974483) alice[2];
cx alice[1], alice[2];
ry(0.7853981633974483) alice[2];
cx msg[0], alice[2];
ry(0.7853981633974483) alice[2];
cx alice[1], alice[2];
ry(-2.356194490192345) alice[2];
cx alice[2], msg[0];
check[6] = measure msg[0];

// Step 13: Alice
ry(2.1402970661137486) msg[0];
cx alice[2], msg[0];
ry(-2.1402970661137486) msg[0];
cx msg[0], alice[3];
// Message 8: Alice sends msg[0] to Bob

// Step 14: Bob
ry(2.356194490192345) bob[0];
cx bob[2], bob[0];
ry(-0.7853981633974483) bob[0];
cx msg[0], bob[0];
ry(0.7853981633974483) bob[0];
cx bob[2], bob[0];
ry(-2.356194490192345) bob[0];
cx bob[0], msg[0];
check[7] = measure msg[0];

// Step 15: Alice
reset msg[0];
cx alice[2], msg[0];
cx alice[2], alice[1];
cx msg[0], alice[2];
// Message 9: Alice sends msg[0] to Bob

// Step 16: Bob
cx msg[0], bob[2];
check[8] = measure bob[2];
cx bob[1], msg[0];
cx msg[0], bob[0];
ry(2.4724156264813626) bob[1];
cx bob[0], bob[1];
ry(-0.6691770271084305) bob[1];
x bob[1];
check[9] = measure bob[1];

// Step 17: Bob
cx bob[0], msg[0];
z msg[0];
// Message 10: Bob sends msg[0] to Alice

// Step 18: Alice
cx alice[3], msg[0];
check[10] = measure msg[0];
cx alice[1], alice[3];
ry(0.40844429213155875) alice[1];
cx alice[3], alice[1];
ry(-0.40844429213155875) alice[1];
check[11] = measure alice[1];

// Alice's result
out_a[0] = measure alice[3];

// Bob's result
out_b[0] = measure bob[0];
