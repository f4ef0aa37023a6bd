OPENQASM 3.0;
include "stdgates.inc";

// Weak coin flipping protocol spekkens-rudolph, written by wcfq 0.2.0 with the solver auto.
// Bob cheats with the strategy optimal.
// Certified upper bounds on cheating: P_A* <= 0.707107, P_B* <= 0.707107.
// With exactly the backend's calibrated noise: P_A* <= 0.648227, P_B* <= 0.636520.
// Qubits of fake_jakarta: alice [5, 6], msg [3], bob [1, 0, 2].
// Each party touches only its own register and msg.
// check: one bit for each cheat-detection measurement, in time order; 1 = failed.
// The first 1 is an abort by that step's party, and every later bit is then meaningless.
// out_a, out_b: each party's result if no check failed; 0 = Alice wins, 1 = Bob wins.

bit[3] check;
bit[1] out_a;
bit[1] out_b;

// Step 1: Alice
rz(-3.141592653589793) $3;
sx $3;
rz(1.143717740402316) $3;
sx $3;
delay[320dt] $5;
cx $3, $5;
barrier $3;
// Message 1: Alice sends $3 to Bob

// Step 2: Bob
delay[2112dt] $1;
cx $3, $1;
cx $1, $3;

// Step 3: Bob
barrier $3;
// Message 2: Bob sends $3 to Alice

// Step 4: Alice
delay[2432dt] $6;
rz(-3.141592653589793) $6;
sx $6;
rz(0.7853981633974483) $6;
sx $6;
delay[640dt] $5;
cx $6, $5;
cx $5, $6;
rz(-3.141592653589793) $5;
sx $5;
rz(2.356194490192345) $5;
sx $5;
cx $3, $5;
sx $5;
rz(2.356194490192345) $5;
sx $5;
rz(-3.141592653589793) $5;
delay[2432dt] $6;
cx $5, $6;
cx $6, $5;
delay[2976dt] $3;
cx $3, $5;
sx $6;
rz(0.7853981633974483) $6;
sx $6;
rz(-3.141592653589793) $6;
check[0] = measure $6;

// Step 5: Alice
barrier $3;
// Message 3: Alice sends $3 to Bob

// Step 6: Bob
delay[5728dt] $0;
cx $1, $0;
cx $0, $1;
delay[4288dt] $1;
cx $1, $3;
check[1] = measure $3;
delay[14016dt] $2;
cx $1, $2;
check[2] = measure $2;

// Alice's result
out_a[0] = measure $5;

// Bob's result
reset $0;
x $0;
out_b[0] = measure $0;
