OPENQASM 2.0;
include "qelib1.inc";

// Weak coin flipping protocol dip-dip-boom:5, written by wcfq 0.3.0 with the solver auto.
// Alice cheats with the strategy optimal.
// Certified upper bounds on cheating: P_A* <= 0.680414, P_B* <= 0.680414.
// Each party touches only its own register and msg.
// check: one bit for each cheat-detection measurement, in time order; 1 = failed.
// The first 1 is an abort by that step's party, and every later bit is then meaningless.
// out_a, out_b: each party's result if no check failed; 0 = Alice wins, 1 = Bob wins.

qreg alice[4];
qreg msg[2];
qreg bob[4];
creg check[8];
creg out_a[1];
creg out_b[1];

// Step 1: Alice
ry(1.49194128213328) alice[0];
cx alice[0], msg[0];
// Message 1: Alice sends msg[0] to Bob

// Step 2: Bob
cx msg[0], bob[0];
cx bob[0], msg[0];

// Step 3: Bob
ry(2.4484690962358697) bob[2];
cx bob[0], bob[2];
ry(-2.44846909623587) bob[2];
cx bob[2], msg[0];
z bob[2];
// Message 2: Bob sends msg[0] to Alice

// Step 4: Alice
cx msg[0], alice[2];
ry(2.356194490192345) msg[0];
cx alice[0], msg[0];
ry(-0.7853981633974483) msg[0];
cx alice[2], msg[0];
ry(0.7853981633974483) msg[0];
cx alice[0], msg[0];
ry(-2.356194490192345) msg[0];
measure msg[0] -> check[0];
z alice[2];

// Step 5: Alice
ry(1.8714953494228677) alice[1];
cx alice[2], alice[1];
ry(-1.8714953494228677) alice[1];
cx alice[1], msg[0];
z alice[1];
// Message 3: Alice sends msg[0] to Bob

// Step 6: Bob
cx msg[0], bob[1];
ry(2.356194490192345) msg[0];
cx bob[1], msg[0];
ry(-0.7853981633974483) msg[0];
cx bob[2], msg[0];
ry(0.7853981633974483) msg[0];
cx bob[1], msg[0];
ry(-2.356194490192345) msg[0];
measure msg[0] -> check[1];
z bob[1];

// Step 7: Bob
cx bob[1], bob[0];
ry(1.080703332226316) bob[1];
cx bob[0], bob[1];
ry(-0.4900929945685807) bob[1];
cx bob[2], bob[1];
ry(0.4900929945685807) bob[1];
cx bob[0], bob[1];
ry(-1.080703332226316) bob[1];
cx bob[1], msg[0];
z bob[1];
// Message 4: Bob sends msg[0] to Alice

// Step 8: Alice
cx alice[1], alice[0];
cx alice[1], msg[0];
cx msg[0], alice[1];
ry(2.748893571891069) msg[0];
cx alice[1], msg[0];
ry(1.1780972450961724) msg[0];
cx alice[2], msg[0];
ry(-1.178097245096172) msg[0];
cx alice[1], msg[0];
ry(-1.178097245096172) msg[0];
cx alice[0], msg[0];
ry(0.39269908169872414) msg[0];
cx alice[2], msg[0];
ry(-0.3926990816987246) msg[0];
cx alice[1], msg[0];
ry(-0.3926990816987246) msg[0];
cx alice[2], msg[0];
ry(-1.1780972450961724) msg[0];
measure msg[0] -> check[2];
z alice[1];
z alice[2];

// Step 9: Bob
reset msg[0];
ry(-2.356194490192345) bob[1];
cx bob[0], bob[1];
ry(2.356194490192345) bob[1];
cx bob[2], bob[1];
ry(-0.7853981633974483) bob[1];
cx bob[0], bob[1];
ry(-2.356194490192345) bob[1];
cx bob[0], bob[2];
cx bob[1], bob[2];
x bob[2];
cx bob[0], msg[0];
ry(2.356194490192345) bob[0];
cx bob[2], bob[0];
ry(0.7853981633974483) bob[0];
cx msg[0], bob[0];
ry(-0.7853981633974483) bob[0];
cx bob[2], bob[0];
ry(-2.356194490192345) bob[0];
z bob[1];
// Message 5: Bob sends msg[0] to Alice

// Step 10: Alice
ry(-2.356194490192345) alice[1];
cx alice[0], alice[1];
ry(2.356194490192345) alice[1];
cx alice[2], alice[1];
ry(-0.7853981633974483) alice[1];
cx alice[0], alice[1];
ry(-2.356194490192345) alice[1];
cx alice[0], alice[2];
cx alice[1], alice[2];
x alice[2];
cx alice[0], msg[0];
measure msg[0] -> check[3];
ry(2.2122165755068104) alice[0];
cx alice[1], alice[0];
ry(0.6414202487119138) alice[0];
cx alice[2], alice[0];
ry(0.6414202487119139) alice[0];
cx alice[1], alice[0];
ry(-0.9293760780829827) alice[0];
ry(0.7853981633974483) alice[3];
cx alice[0], alice[3];
ry(0.7853981633974483) alice[3];
cx alice[2], alice[3];
ry(0.7853981633974483) alice[3];
cx alice[0], alice[3];
ry(-2.356194490192345) alice[3];
measure alice[3] -> check[4];
z alice[1];

// Step 11: Alice
reset msg[1];
cx alice[0], alice[1];
cx alice[2], msg[0];
cx alice[0], msg[1];
cx msg[1], alice[0];
cx msg[0], alice[2];
// Message 6: Alice sends msg[0], msg[1] to Bob

// Step 12: Bob
cx bob[0], bob[1];
cx bob[2], msg[0];
measure msg[0] -> check[5];
cx bob[0], msg[1];
measure msg[1] -> check[6];
ry(0.5081009074515397) bob[0];
cx bob[2], bob[0];
ry(-0.5081009074515397) bob[0];
ry(0.6507846833458227) bob[2];
cx bob[1], bob[2];
ry(-0.6507846833458226) bob[2];
ry(0.7853981633974483) bob[3];
cx bob[0], bob[3];
ry(2.356194490192345) bob[3];
cx bob[2], bob[3];
ry(-0.7853981633974483) bob[3];
cx bob[0], bob[3];
ry(-2.356194490192345) bob[3];
measure bob[3] -> check[7];

// Alice's result
reset alice[0];
measure alice[0] -> out_a[0];

// Bob's result
x bob[1];
measure bob[1] -> out_b[0];
