OPENQASM 2.0;
include "qelib1.inc";

// Weak coin flipping protocol designed:8, written by wcfq 0.1.0 with the solver auto.
// Both parties are honest. Messages: 10.
// Certified upper bounds on cheating: P_A* <= 0.661301, P_B* <= 0.661301.
// Each party touches only its own register and msg.
// check: one bit for each cheat-detection measurement, in time order; 1 = failed.
// The first 1 is an abort by that step's party, and every later bit is then meaningless.
// out_a, out_b: each party's result if no check failed; 0 = Alice wins, 1 = Bob wins.

qreg alice[4];
qreg msg[1];
qreg bob[4];
creg check[21];
creg out_a[1];
creg out_b[1];

// Step 1: Bob
measure msg[0] -> check[0];
ry(1.5221314604852176) bob[0];
cx bob[0], msg[0];
// Message 1: Bob sends msg[0] to Alice

// Step 2: Alice
measure alice[3] -> check[1];
cx msg[0], alice[0];
cx alice[0], msg[0];

// Step 3: Alice
measure msg[0] -> check[2];
ry(0.6924824162047121) alice[2];
cx alice[0], alice[2];
ry(-0.6924824162047121) alice[2];
cx alice[0], alice[2];
cx alice[2], msg[0];
// Message 2: Alice sends msg[0] to Bob

// Step 4: Bob
ry(0.7853981633974483) bob[3];
cx bob[0], bob[3];
ry(0.7853981633974483) bob[3];
cx msg[0], bob[3];
ry(-0.7853981633974483) bob[3];
cx bob[0], bob[3];
ry(-0.7853981633974483) bob[3];
cx msg[0], bob[3];
measure bob[3] -> check[3];
cx msg[0], bob[2];
cx bob[2], msg[0];

// Step 5: Bob
measure msg[0] -> check[4];
ry(0.32429970799722707) bob[1];
cx bob[2], bob[1];
ry(-0.32429970799722707) bob[1];
cx bob[2], bob[1];
cx bob[1], msg[0];
// Message 3: Bob sends msg[0] to Alice

// Step 6: Alice
ry(0.7853981633974483) alice[3];
cx alice[2], alice[3];
ry(0.7853981633974483) alice[3];
cx msg[0], alice[3];
ry(-0.7853981633974483) alice[3];
cx alice[2], alice[3];
ry(-0.7853981633974483) alice[3];
cx msg[0], alice[3];
measure alice[3] -> check[5];
cx msg[0], alice[1];
cx alice[1], msg[0];

// Step 7: Bob
measure msg[0] -> check[6];
x bob[2];
cx bob[0], bob[2];
cx bob[0], msg[0];
cx msg[0], bob[0];
// Message 4: Bob sends msg[0] to Alice

// Step 8: Alice
x alice[2];
cx alice[0], alice[2];
cx alice[0], msg[0];
measure msg[0] -> check[7];
ry(0.8544898838433693) alice[0];
cx alice[1], alice[0];
cx alice[2], alice[0];
ry(-0.8544898838433694) alice[0];
cx alice[1], alice[0];
cx alice[2], alice[0];
cx alice[0], msg[0];
// Message 5: Alice sends msg[0] to Bob

// Step 9: Bob
ry(0.7853981633974483) bob[3];
cx bob[1], bob[3];
cx bob[2], bob[3];
ry(0.7853981633974483) bob[3];
cx msg[0], bob[3];
ry(0.7853981633974483) bob[3];
cx bob[1], bob[3];
cx bob[2], bob[3];
ry(0.7853981633974483) bob[3];
cx msg[0], bob[3];
measure bob[3] -> check[8];
cx msg[0], bob[0];
cx bob[0], msg[0];

// Step 10: Alice
measure msg[0] -> check[9];
x alice[2];
cx alice[0], alice[2];
cx alice[1], alice[0];
ry(-0.7853981633974483) alice[1];
cx alice[0], alice[1];
ry(-0.7853981633974483) alice[1];
cx alice[2], alice[1];
ry(0.7853981633974483) alice[1];
cx alice[0], alice[1];
ry(0.7853981633974483) alice[1];
cx alice[2], alice[1];
cx alice[0], msg[0];
cx msg[0], alice[0];
// Message 6: Alice sends msg[0] to Bob

// Step 11: Bob
x bob[2];
cx bob[0], bob[2];
cx bob[1], bob[0];
ry(-0.7853981633974483) bob[1];
cx bob[0], bob[1];
ry(-0.7853981633974483) bob[1];
cx bob[2], bob[1];
ry(0.7853981633974483) bob[1];
cx bob[0], bob[1];
ry(0.7853981633974483) bob[1];
cx bob[2], bob[1];
cx bob[0], msg[0];
measure msg[0] -> check[10];
ry(-1.2769331141247848) bob[0];
cx bob[2], bob[0];
ry(-1.2769331141247848) bob[0];
cx bob[2], bob[0];
ry(2.356194490192345) bob[3];
cx bob[0], bob[3];
ry(0.7853981633974483) bob[3];
cx bob[2], bob[3];
ry(-2.356194490192345) bob[3];
cx bob[0], bob[3];
ry(-0.7853981633974483) bob[3];
cx bob[2], bob[3];
measure bob[3] -> check[11];
ry(-1.063887990493778) bob[0];
cx bob[2], bob[0];
ry(1.063887990493778) bob[0];
cx bob[2], bob[0];
cx bob[0], msg[0];
// Message 7: Bob sends msg[0] to Alice

// Step 12: Alice
ry(0.7853981633974483) alice[3];
cx alice[2], alice[3];
ry(0.7853981633974483) alice[3];
cx msg[0], alice[3];
ry(-0.7853981633974483) alice[3];
cx alice[2], alice[3];
ry(-0.7853981633974483) alice[3];
cx msg[0], alice[3];
measure alice[3] -> check[12];
cx msg[0], alice[0];
cx alice[0], msg[0];

// Step 13: Alice
measure msg[0] -> check[13];
ry(0.569500739318852) alice[1];
cx alice[0], alice[1];
ry(-0.569500739318852) alice[1];
cx alice[0], alice[1];
cx alice[1], msg[0];
// Message 8: Alice sends msg[0] to Bob

// Step 14: Bob
ry(0.7853981633974483) bob[3];
cx bob[0], bob[3];
ry(0.7853981633974483) bob[3];
cx msg[0], bob[3];
ry(-0.7853981633974483) bob[3];
cx bob[0], bob[3];
ry(-0.7853981633974483) bob[3];
cx msg[0], bob[3];
measure bob[3] -> check[14];
cx msg[0], bob[1];
cx bob[1], msg[0];

// Step 15: Alice
measure msg[0] -> check[15];
cx alice[0], alice[2];
cx alice[1], alice[2];
cx alice[0], msg[0];
cx alice[1], alice[0];
cx msg[0], alice[0];
// Message 9: Alice sends msg[0] to Bob

// Step 16: Bob
cx bob[0], bob[2];
cx bob[1], bob[2];
cx bob[0], msg[0];
measure msg[0] -> check[16];
ry(-0.6691770271084306) bob[0];
cx bob[2], bob[0];
ry(-0.6691770271084306) bob[0];
cx bob[2], bob[0];
cx bob[0], bob[3];
cx bob[1], bob[3];
measure bob[3] -> check[17];

// Step 17: Bob
measure msg[0] -> check[18];
cx bob[0], bob[1];
cx bob[0], msg[0];
cx msg[0], bob[0];
// Message 10: Bob sends msg[0] to Alice

// Step 18: Alice
cx alice[0], alice[1];
cx alice[0], msg[0];
measure msg[0] -> check[19];
ry(-0.4084442921315589) alice[0];
cx alice[2], alice[0];
ry(0.4084442921315589) alice[0];
cx alice[2], alice[0];
cx alice[0], alice[3];
measure alice[3] -> check[20];

// Alice's result
measure alice[2] -> out_a[0];

// Bob's result
measure bob[2] -> out_b[0];
