OPENQASM 3.0;
include "stdgates.inc";

// Weak coin flipping protocol kerenidis-nayak, written by wcfq 0.2.0.
// Both parties are honest. Messages: 4.
// Certified upper bounds on cheating: P_A* <= 0.739297, P_B* <= 0.739297.
// Each party touches only its own register and msg.
// check: one bit for each cheat-detection measurement, in time order; 1 = failed.
// The first 1 is an abort by that step's party, and every later bit is then meaningless.
// out_a, out_b: each party's result if no check failed; 0 = Alice wins, 1 = Bob wins.

qubit[3] alice;
qubit[2] msg;
qubit[5] bob;
bit[6] check;
bit[1] out_a;
bit[1] out_b;

// Step 1: Alice
u3(1.5707963267948966, 0.0, 3.141592653589793) alice[0];
ry(1.6136240098059502) alice[1];
cx alice[1], msg[0];
cx msg[1], msg[0];
u3(1.5707963267948966, 0.0, 3.141592653589793) msg[1];
cx msg[0], msg[1];
u3(0.0, 0.0, -0.7853981633974483) msg[1];
cx alice[0], msg[1];
u3(0.0, 0.0, 0.7853981633974483) msg[1];
cx msg[0], msg[1];
u3(0.0, 0.0, -0.7853981633974483) msg[1];
cx alice[0], msg[1];
u3(0.0, 0.0, 0.7853981633974483) msg[0];
u3(0.0, 0.0, 0.7853981633974483) msg[1];
u3(1.5707963267948966, 0.0, 3.141592653589793) msg[1];
cx alice[0], msg[0];
u3(0.0, 0.0, 0.7853981633974483) alice[0];
u3(0.0, 0.0, -0.7853981633974483) msg[0];
cx alice[0], msg[0];
cx msg[1], msg[0];
// Message 1: Alice sends msg[0], msg[1] to Bob

// Step 2: Bob
cx msg[0], bob[3];
cx bob[3], msg[0];
cx msg[0], bob[3];
cx msg[1], bob[4];
cx bob[4], msg[1];
cx msg[1], bob[4];
u3(1.5707963267948966, 0.0, 3.141592653589793) bob[0];
cx bob[0], msg[0];
// Message 2: Bob sends msg[0] to Alice

// Step 3: Alice
cx msg[0], alice[2];
cx alice[2], msg[0];
cx msg[0], alice[2];
reset msg[1];
cx alice[0], alice[2];
cx alice[0], msg[0];
x alice[2];
cx msg[1], alice[1];
u3(1.5707963267948966, 0.0, 3.141592653589793) msg[1];
cx alice[1], msg[1];
u3(0.0, 0.0, -0.7853981633974483) msg[1];
cx alice[2], msg[1];
u3(0.0, 0.0, 0.7853981633974483) msg[1];
cx alice[1], msg[1];
u3(0.0, 0.0, -0.7853981633974483) msg[1];
cx alice[2], msg[1];
u3(0.0, 0.0, 0.7853981633974483) alice[1];
u3(0.0, 0.0, 0.7853981633974483) msg[1];
u3(1.5707963267948966, 0.0, 3.141592653589793) msg[1];
cx alice[2], alice[1];
u3(0.0, 0.0, 0.7853981633974483) alice[2];
u3(0.0, 0.0, -0.7853981633974483) alice[1];
cx alice[2], alice[1];
cx msg[1], alice[1];
x alice[2];
// Message 3: Alice sends msg[0], msg[1] to Bob

// Step 4: Bob
cx msg[0], bob[1];
cx bob[1], msg[0];
cx msg[0], bob[1];
cx msg[1], bob[2];
cx bob[2], msg[1];
cx msg[1], bob[2];
cx bob[1], bob[0];
cx msg[0], bob[3];
u3(1.5707963267948966, 0.0, 3.141592653589793) msg[0];
cx bob[3], msg[0];
u3(0.0, 0.0, -0.7853981633974483) msg[0];
cx bob[0], msg[0];
u3(0.0, 0.0, 0.7853981633974483) msg[0];
cx bob[3], msg[0];
u3(0.0, 0.0, -0.7853981633974483) msg[0];
cx bob[0], msg[0];
u3(0.0, 0.0, 0.7853981633974483) bob[3];
u3(0.0, 0.0, 0.7853981633974483) msg[0];
u3(1.5707963267948966, 0.0, 3.141592653589793) msg[0];
cx bob[0], bob[3];
u3(0.0, 0.0, 0.7853981633974483) bob[0];
u3(0.0, 0.0, -0.7853981633974483) bob[3];
cx bob[0], bob[3];
cx msg[0], bob[3];
cx msg[1], bob[4];
u3(1.5707963267948966, 0.0, 3.141592653589793) msg[1];
cx bob[4], msg[1];
u3(0.0, 0.0, -0.7853981633974483) msg[1];
cx bob[0], msg[1];
u3(0.0, 0.0, 0.7853981633974483) msg[1];
cx bob[4], msg[1];
u3(0.0, 0.0, -0.7853981633974483) msg[1];
cx bob[0], msg[1];
u3(0.0, 0.0, 0.7853981633974483) bob[4];
u3(0.0, 0.0, 0.7853981633974483) msg[1];
u3(1.5707963267948966, 0.0, 3.141592653589793) msg[1];
cx bob[0], bob[4];
u3(0.0, 0.0, 0.7853981633974483) bob[0];
u3(0.0, 0.0, -0.7853981633974483) bob[4];
cx bob[0], bob[4];
cx msg[1], bob[4];
cx bob[4], bob[3];
u3(1.5707963267948966, 0.0, 3.141592653589793) bob[4];
cx bob[3], bob[4];
u3(0.0, 0.0, -0.7853981633974483) bob[4];
cx bob[1], bob[4];
u3(0.0, 0.0, 0.7853981633974483) bob[4];
cx bob[3], bob[4];
u3(0.0, 0.0, -0.7853981633974483) bob[4];
cx bob[1], bob[4];
u3(0.0, 0.0, 0.7853981633974483) bob[3];
u3(0.0, 0.0, 0.7853981633974483) bob[4];
u3(1.5707963267948966, 0.0, 3.141592653589793) bob[4];
cx bob[1], bob[3];
u3(0.0, 0.0, 0.7853981633974483) bob[1];
u3(0.0, 0.0, -0.7853981633974483) bob[3];
cx bob[1], bob[3];
cx bob[4], bob[3];
cx bob[2], bob[3];
x bob[0];
ry(-0.8068120049029751) bob[2];
cx bob[0], bob[2];
ry(0.8068120049029751) bob[2];
cx bob[0], bob[2];
x bob[0];
check[0] = measure bob[2];
check[1] = measure bob[3];
check[2] = measure bob[4];
// Message 4: Bob sends msg[0], msg[1] to Alice

// Step 5: Alice
cx msg[1], msg[0];
u3(1.5707963267948966, 0.0, 3.141592653589793) msg[1];
cx msg[0], msg[1];
u3(0.0, 0.0, -0.7853981633974483) msg[1];
cx alice[0], msg[1];
u3(0.0, 0.0, 0.7853981633974483) msg[1];
cx msg[0], msg[1];
u3(0.0, 0.0, -0.7853981633974483) msg[1];
cx alice[0], msg[1];
u3(0.0, 0.0, 0.7853981633974483) msg[0];
u3(0.0, 0.0, 0.7853981633974483) msg[1];
u3(1.5707963267948966, 0.0, 3.141592653589793) msg[1];
cx alice[0], msg[0];
u3(0.0, 0.0, 0.7853981633974483) alice[0];
u3(0.0, 0.0, -0.7853981633974483) msg[0];
cx alice[0], msg[0];
cx msg[1], msg[0];
cx alice[1], msg[0];
ry(-0.8068120049029751) alice[1];
cx alice[2], alice[1];
ry(0.8068120049029751) alice[1];
cx alice[2], alice[1];
check[3] = measure alice[1];
check[4] = measure msg[0];
check[5] = measure msg[1];

// Alice's result
out_a[0] = measure alice[2];

// Bob's result
out_b[0] = measure bob[0];
