OPENQASM 3.0;
include "stdgates.inc";

// Ambainis, "A new protocol and lower bounds for quantum coin flipping" (2001): a strong coin, P* = 3/4.
// Alice commits to bits a and r with the qutrit (|0> + (-1)**r |a + 1>)/sqrt(2), and Bob answers with a
// bit b. She tells a and r, he verifies the qutrit, and the coin is a xor b.

qubit[3] alice;
qubit[2] msg;
qubit[3] bob;
bit[2] check; bit out_a; bit out_b;

let a = alice[0]; let r = alice[1]; let coin_a = alice[2];
let coin_b = bob[0]; let qutrit = bob[1:2];

// Alice commits. The qutrit's levels are 00, 01 and 10.
barrier alice, msg;
h a;
h r;
cx r, msg[0];
h msg[0];
cswap a, msg[0], msg[1];

// Bob keeps the qutrit, and answers.
barrier bob, msg;
swap msg, qutrit;
h coin_b;
cx coin_b, msg[0];

// Alice tells both bits.
barrier alice, msg;
swap msg[0], coin_a;
reset msg[1];
cx a, coin_a;
cx a, msg[0];
cx r, msg[1];

// Bob undoes her gates.
barrier bob, msg;
cswap msg[0], qutrit[0], qutrit[1];
h qutrit[0];
cx msg[1], qutrit[0];
cx msg[0], coin_b;
check = measure qutrit;

out_a = measure coin_a;
out_b = measure coin_b;
