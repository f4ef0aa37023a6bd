// The strong coin of Aharonov, Ta-Shma, Vazirani and Yao, "Quantum bit escrow" (2000).
// Either party can force a value with chance cos(pi/8)^2 = 0.853553.
// A copy of this file needs the option --strong.
OPENQASM 3.0;
include "stdgates.inc";

qubit[2] alice;
qubit msg;
qubit[2] bob;
bit alice_value;
bit alice_sign;
bit msg_mask;
bit msg_value;
bit msg_sign;
bit check;
bit out_a;
bit out_b;

// Alice draws a value and a sign. She sends cos(pi/8)|value> +- sin(pi/8)|the other value>.
barrier alice, msg;
h alice;
alice_value = measure alice[0];
alice_sign = measure alice[1];
ry(pi / 4) msg;
if (alice_sign) z msg;
if (alice_value) x msg;

// Bob keeps the qubit, and answers with a random bit.
barrier bob, msg;
swap msg, bob[0];
h bob[1];
msg_mask = measure bob[1];

// Alice announces what she sent. The coin is her value, flipped if Bob's bit is 1.
barrier alice, msg;
msg_value = alice_value;
msg_sign = alice_sign;
out_a = alice_value ^ msg_mask;

// Bob undoes the gates that she claims to have applied, and must then find 0.
barrier bob, msg;
if (msg_value) x bob[0];
if (msg_sign) z bob[0];
ry(-pi / 4) bob[0];
check = measure bob[0];
out_b = msg_value ^ msg_mask;
