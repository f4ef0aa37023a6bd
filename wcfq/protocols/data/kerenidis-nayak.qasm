OPENQASM 3.0;
include "stdgates.inc";

// Kerenidis and Nayak, "Weak coin flipping with small bias" (2004). P* = 0.739296 for both parties.
// Alice commits to a bit a with the qutrit of sqrt(c)|0, 0> + sqrt(1 - c)|1, a + 1>, and Bob answers
// with a bit b. The coin is a xor b. The winner hands over its half, and the loser verifies the pair.

// The overlap c is where Alice's (1 + c)/2 meets Bob's (1 - loss * c)**2.
const float loss = 1 - sqrt(0.5);
const float c = (2 * loss + 0.5 - sqrt(2 * loss**2 + 2 * loss + 0.25)) / (2 * loss**2);
const float theta = 2 * arccos(sqrt(c));

qubit[3] alice;
qubit[2] msg;
qubit[5] bob;
bit[6] check; bit out_a; bit out_b;

let a = alice[0]; let half = alice[1]; let coin_a = alice[2];
let coin_b = bob[0]; let told = bob[1]; let partner = bob[2]; let qutrit = bob[3:4];

// Alice commits. The qutrit's levels are 00, 01 and 10.
barrier alice, msg;
h a;
ry(theta) half;
cx half, msg[0];
cswap a, msg[0], msg[1];

// Bob keeps the qutrit, and answers.
barrier bob, msg;
swap msg, qutrit;
h coin_b;
cx coin_b, msg[0];

// Alice tells a, and if she has won sends her half.
barrier alice, msg;
swap msg[0], coin_a;
reset msg[1];
cx a, coin_a;
cx a, msg[0];
negctrl @ swap coin_a, half, msg[1];

// Bob returns the qutrit if he has won, and else verifies.
barrier bob, msg;
swap msg[0], told;
swap msg[1], partner;
cx told, coin_b;
cswap coin_b, qutrit, msg;
cswap told, qutrit[0], qutrit[1];
cx partner, qutrit[0];
negctrl @ ry(-theta) coin_b, partner;
check[0] = measure partner;
check[1:2] = measure qutrit;

// Alice verifies if she has lost.
barrier alice, msg;
cswap a, msg[0], msg[1];
cx half, msg[0];
cry(-theta) coin_a, half;
check[3] = measure half;
check[4:5] = measure msg;

out_a = measure coin_a;
out_b = measure coin_b;
