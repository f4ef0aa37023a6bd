OPENQASM 3.0;
include "stdgates.inc";

// Weak coin flipping protocol designed:8, written by wcfq 0.1.0.
// Both parties are honest. Messages: 11.
// Certified upper bounds on cheating: P_A* <= 0.665201, P_B* <= 0.665201.
// Each party touches only its own register and msg.
// check: one bit for each cheat-detection measurement, in time order; 1 = failed.
// The first 1 is an abort by that step's party, and every later bit is then meaningless.
// out_a, out_b: each party's result if no check failed; 0 = Alice wins, 1 = Bob wins.

qubit[5] alice;
qubit[2] msg;
qubit[5] bob;
bit[33] check;
bit[1] out_a;
bit[1] out_b;

// Step 1: Bob
check[0] = measure msg[0];
ry(1.5707963267948966) bob[0];
cx bob[0], msg[0];
// Message 1: Bob sends msg[0] to Alice

// Step 2: Alice
check[1] = measure alice[4];
cx msg[0], alice[0];
cx alice[0], msg[0];

// Step 3: Alice
check[2] = measure msg[0];
check[3] = measure msg[1];
ry(0.4141407024769066) alice[2];
cx alice[0], alice[2];
ry(-0.4141407024769066) alice[2];
cx alice[0], alice[2];
ry(2.157686071738783) alice[3];
cx alice[0], alice[3];
ry(1.4843016787719827) alice[3];
cx alice[2], alice[3];
ry(-0.6733843929668002) alice[3];
cx alice[0], alice[3];
cx alice[2], alice[3];
cx alice[3], msg[0];
cx alice[2], msg[1];
// Message 2: Alice sends msg[0], msg[1] to Bob

// Step 4: Bob
ry(1.1780972450961724) bob[4];
cx bob[0], bob[4];
ry(0.39269908169872414) bob[4];
cx msg[0], bob[4];
ry(0.39269908169872414) bob[4];
cx bob[0], bob[4];
ry(-0.39269908169872414) bob[4];
cx msg[1], bob[4];
ry(0.39269908169872414) bob[4];
cx bob[0], bob[4];
ry(-0.39269908169872414) bob[4];
cx msg[0], bob[4];
ry(-0.39269908169872414) bob[4];
cx bob[0], bob[4];
ry(-1.1780972450961724) bob[4];
cx msg[1], bob[4];
check[4] = measure bob[4];
cx msg[1], bob[2];
cx msg[0], bob[3];
cx bob[3], msg[0];
cx bob[2], msg[1];

// Step 5: Bob
check[5] = measure msg[0];
ry(0.2517521557860079) bob[1];
cx bob[0], bob[1];
ry(-0.2517521557860082) bob[1];
cx bob[3], bob[1];
ry(0.25175215578600774) bob[1];
cx bob[0], bob[1];
ry(0.05233741713717553) bob[1];
cx bob[2], bob[1];
ry(-0.3040895729231835) bob[1];
cx bob[2], bob[1];
cx bob[3], bob[1];
cx bob[1], msg[0];
// Message 3: Bob sends msg[0] to Alice

// Step 6: Alice
ry(1.1780972450961729) alice[4];
cx msg[0], alice[4];
ry(-1.1780972450961729) alice[4];
cx alice[0], alice[4];
ry(-0.3926990816987238) alice[4];
cx msg[0], alice[4];
ry(0.39269908169872636) alice[4];
cx alice[2], alice[4];
cx alice[3], alice[4];
ry(-0.3926990816987231) alice[4];
cx msg[0], alice[4];
ry(0.39269908169872425) alice[4];
cx alice[0], alice[4];
ry(-0.39269908169872497) alice[4];
cx msg[0], alice[4];
ry(0.39269908169872314) alice[4];
cx alice[2], alice[4];
cx alice[3], alice[4];
check[6] = measure alice[4];
cx msg[0], alice[1];
cx alice[1], msg[0];

// Step 7: Bob
check[7] = measure msg[0];
check[8] = measure msg[1];
ry(-0.7853981633974483) bob[0];
cx bob[1], bob[0];
ry(-0.7853981633974483) bob[0];
cx bob[2], bob[0];
ry(0.7853981633974483) bob[0];
cx bob[1], bob[0];
ry(0.7853981633974483) bob[0];
cx bob[2], bob[0];
cx bob[2], msg[0];
ry(0.7853981633974483) msg[1];
cx bob[0], msg[1];
ry(0.7853981633974483) msg[1];
cx bob[3], msg[1];
ry(-0.7853981633974483) msg[1];
cx bob[0], msg[1];
ry(-0.7853981633974483) msg[1];
cx bob[3], msg[1];
cx msg[0], bob[2];
cx msg[1], bob[3];
// Message 4: Bob sends msg[0], msg[1] to Alice

// Step 8: Alice
ry(-0.7853981633974483) alice[0];
cx alice[1], alice[0];
ry(-0.7853981633974483) alice[0];
cx alice[2], alice[0];
ry(0.7853981633974483) alice[0];
cx alice[1], alice[0];
ry(0.7853981633974483) alice[0];
cx alice[2], alice[0];
cx alice[2], msg[0];
ry(-0.7853981633974483) msg[1];
cx alice[0], msg[1];
ry(-0.7853981633974483) msg[1];
cx alice[3], msg[1];
ry(0.7853981633974483) msg[1];
cx alice[0], msg[1];
ry(0.7853981633974483) msg[1];
cx alice[3], msg[1];
check[9] = measure msg[0];
check[10] = measure msg[1];
ry(-0.23538342798843492) alice[2];
cx alice[0], alice[2];
ry(-0.23538342798843492) alice[2];
cx alice[3], alice[2];
ry(1.3354128988064615) alice[2];
cx alice[0], alice[2];
ry(1.3354128988064615) alice[2];
cx alice[3], alice[2];
ry(0.6619322692010452) alice[3];
cx alice[0], alice[3];
ry(0.6619322692010452) alice[3];
cx alice[2], alice[3];
ry(-0.6619322692010452) alice[3];
cx alice[0], alice[3];
ry(-0.6619322692010452) alice[3];
cx alice[2], alice[3];
ry(0.5615239330408868) alice[2];
cx alice[0], alice[2];
ry(0.5615239330408868) alice[2];
cx alice[3], alice[2];
ry(-1.0092723937540098) alice[2];
cx alice[0], alice[2];
ry(-1.0092723937540098) alice[2];
cx alice[3], alice[2];
ry(0.7853981633974483) alice[4];
cx alice[0], alice[4];
ry(0.7853981633974483) alice[4];
cx alice[3], alice[4];
ry(-0.7853981633974483) alice[4];
cx alice[0], alice[4];
ry(-0.7853981633974483) alice[4];
cx alice[3], alice[4];
check[11] = measure alice[4];
ry(-0.555080085763088) alice[2];
cx alice[1], alice[2];
ry(0.555080085763088) alice[2];
cx alice[3], alice[2];
ry(0.6788410110544214) alice[2];
cx alice[1], alice[2];
ry(-0.6788410110544214) alice[2];
cx alice[3], alice[2];
cx alice[2], msg[0];
// Message 5: Alice sends msg[0], msg[1] to Bob

// Step 9: Bob
ry(1.9634954084936211) bob[4];
cx msg[1], bob[4];
ry(-1.1780972450961729) bob[4];
cx msg[0], bob[4];
ry(-0.39269908169872353) bob[4];
cx msg[1], bob[4];
ry(-0.39269908169872414) bob[4];
cx bob[0], bob[4];
cx bob[1], bob[4];
ry(0.39269908169872436) bob[4];
cx msg[0], bob[4];
ry(-0.39269908169872425) bob[4];
cx msg[1], bob[4];
ry(-0.3926990816987242) bob[4];
cx msg[0], bob[4];
ry(0.3926990816987237) bob[4];
cx bob[0], bob[4];
cx bob[1], bob[4];
cx msg[0], bob[4];
cx msg[1], bob[4];
check[12] = measure bob[4];
cx msg[0], bob[2];
cx bob[2], msg[0];

// Step 10: Alice
check[13] = measure msg[0];
check[14] = measure msg[1];
ry(0.7853981633974483) alice[1];
cx alice[0], alice[1];
ry(0.7853981633974483) alice[1];
cx alice[2], alice[1];
ry(-0.7853981633974483) alice[1];
cx alice[0], alice[1];
ry(-0.7853981633974483) alice[1];
cx alice[2], alice[1];
ry(0.7853981633974483) alice[3];
cx alice[0], alice[3];
ry(0.7853981633974483) alice[3];
cx alice[1], alice[3];
ry(0.7853981633974483) alice[3];
cx alice[0], alice[3];
ry(0.7853981633974483) alice[3];
cx alice[1], alice[3];
ry(-1.5707963267948972) alice[0];
cx alice[2], alice[0];
ry(-0.7853981633974481) alice[0];
cx alice[1], alice[0];
ry(0.7853981633974483) alice[0];
cx alice[3], alice[0];
ry(-0.7853981633974468) alice[0];
cx alice[1], alice[0];
ry(-0.7853981633974481) alice[0];
cx alice[2], alice[0];
cx alice[3], alice[0];
ry(0.7853981633974483) alice[3];
cx alice[0], alice[3];
ry(0.7853981633974483) alice[3];
cx alice[1], alice[3];
ry(0.7853981633974483) alice[3];
cx alice[0], alice[3];
ry(0.7853981633974483) alice[3];
cx alice[1], alice[3];
ry(1.5707963267948966) alice[4];
cx alice[1], alice[4];
ry(1.5707963267948966) alice[4];
cx alice[3], alice[4];
ry(1.5707963267948966) alice[4];
cx alice[1], alice[4];
ry(1.5707963267948966) alice[4];
cx alice[3], alice[4];
cx alice[3], msg[0];
cx alice[2], msg[1];
cx msg[1], alice[2];
cx msg[0], alice[3];
// Message 6: Alice sends msg[0], msg[1] to Bob

// Step 11: Bob
ry(0.7853981633974483) bob[1];
cx bob[0], bob[1];
ry(0.7853981633974483) bob[1];
cx bob[2], bob[1];
ry(-0.7853981633974483) bob[1];
cx bob[0], bob[1];
ry(-0.7853981633974483) bob[1];
cx bob[2], bob[1];
ry(0.7853981633974483) bob[3];
cx bob[0], bob[3];
ry(0.7853981633974483) bob[3];
cx bob[1], bob[3];
ry(0.7853981633974483) bob[3];
cx bob[0], bob[3];
ry(0.7853981633974483) bob[3];
cx bob[1], bob[3];
ry(-1.5707963267948972) bob[0];
cx bob[2], bob[0];
ry(-0.7853981633974481) bob[0];
cx bob[1], bob[0];
ry(0.7853981633974483) bob[0];
cx bob[3], bob[0];
ry(-0.7853981633974468) bob[0];
cx bob[1], bob[0];
ry(-0.7853981633974481) bob[0];
cx bob[2], bob[0];
cx bob[3], bob[0];
ry(0.7853981633974483) bob[3];
cx bob[0], bob[3];
ry(0.7853981633974483) bob[3];
cx bob[1], bob[3];
ry(0.7853981633974483) bob[3];
cx bob[0], bob[3];
ry(0.7853981633974483) bob[3];
cx bob[1], bob[3];
ry(1.5707963267948966) bob[4];
cx bob[1], bob[4];
ry(1.5707963267948966) bob[4];
cx bob[3], bob[4];
ry(1.5707963267948966) bob[4];
cx bob[1], bob[4];
ry(1.5707963267948966) bob[4];
cx bob[3], bob[4];
cx bob[3], msg[0];
cx bob[2], msg[1];
check[15] = measure msg[0];
check[16] = measure msg[1];
ry(-1.380330936634341) bob[3];
cx bob[2], bob[3];
ry(0.4710835047594074) bob[3];
cx bob[1], bob[3];
ry(-0.4260916379763275) bob[3];
cx bob[0], bob[3];
ry(-1.099712822035489) bob[3];
cx bob[2], bob[3];
ry(-0.23562624781577204) bob[3];
cx bob[0], bob[3];
cx bob[1], bob[3];
ry(-0.5179015823675118) bob[2];
cx bob[0], bob[2];
cx bob[1], bob[2];
ry(0.5179015823675115) bob[2];
cx bob[0], bob[2];
cx bob[3], bob[2];
ry(-0.5179015823675122) bob[2];
cx bob[0], bob[2];
cx bob[1], bob[2];
ry(0.5179015823675117) bob[2];
cx bob[0], bob[2];
cx bob[3], bob[2];
ry(-0.7729651065464055) bob[3];
cx bob[2], bob[3];
ry(-0.7853981633974487) bob[3];
cx bob[1], bob[3];
ry(1.5583632699438543) bob[3];
cx bob[0], bob[3];
ry(0.7853981633974484) bob[3];
cx bob[2], bob[3];
ry(-0.7853981633974484) bob[3];
cx bob[0], bob[3];
cx bob[1], bob[3];
ry(2.980458971012049) bob[4];
cx bob[1], bob[4];
ry(-0.1611336825777434) bob[4];
cx bob[2], bob[4];
ry(-1.5707963267948966) bob[4];
cx bob[3], bob[4];
ry(-0.7853981633974481) bob[4];
cx bob[1], bob[4];
ry(0.7853981633974491) bob[4];
cx bob[0], bob[4];
ry(-0.6242644808197041) bob[4];
cx bob[1], bob[4];
ry(-0.6242644808197045) bob[4];
cx bob[0], bob[4];
cx bob[1], bob[4];
cx bob[2], bob[4];
cx bob[3], bob[4];
check[17] = measure bob[4];
ry(0.46172536915104134) bob[3];
cx bob[0], bob[3];
ry(0.46172536915104134) bob[3];
cx bob[1], bob[3];
ry(0.46172536915104134) bob[3];
cx bob[0], bob[3];
ry(0.46172536915104134) bob[3];
cx bob[1], bob[3];
cx bob[3], msg[0];
cx bob[2], msg[1];
// Message 7: Bob sends msg[0], msg[1] to Alice

// Step 12: Alice
ry(1.9634954084936207) alice[4];
cx alice[0], alice[4];
ry(-0.39269908169872414) alice[4];
cx alice[0], alice[4];
cx alice[1], alice[4];
cx msg[0], alice[4];
ry(0.7853981633974483) alice[4];
cx alice[0], alice[4];
cx alice[1], alice[4];
ry(-0.39269908169872414) alice[4];
cx alice[0], alice[4];
ry(-0.39269908169872414) alice[4];
cx msg[1], alice[4];
ry(0.39269908169872414) alice[4];
cx alice[0], alice[4];
ry(-0.39269908169872414) alice[4];
cx alice[0], alice[4];
cx alice[1], alice[4];
cx msg[0], alice[4];
ry(-0.7853981633974483) alice[4];
cx alice[0], alice[4];
cx alice[1], alice[4];
ry(-0.39269908169872414) alice[4];
cx alice[0], alice[4];
ry(-0.39269908169872414) alice[4];
cx msg[1], alice[4];
check[18] = measure alice[4];
cx msg[1], alice[2];
cx msg[0], alice[3];
cx alice[3], msg[0];
cx alice[2], msg[1];

// Step 13: Bob
check[19] = measure msg[0];
ry(0.7853981633974483) bob[1];
cx bob[0], bob[1];
ry(-0.7853981633974483) bob[1];
cx bob[2], bob[1];
ry(-0.7853981633974483) bob[1];
cx bob[0], bob[1];
ry(0.7853981633974483) bob[1];
cx bob[2], bob[1];
ry(-0.7853981633974483) bob[3];
cx bob[0], bob[3];
ry(0.7853981633974483) bob[3];
cx bob[2], bob[3];
ry(0.7853981633974483) bob[3];
cx bob[0], bob[3];
ry(-0.7853981633974483) bob[3];
cx bob[2], bob[3];
cx bob[0], msg[0];
cx msg[0], bob[0];
// Message 8: Bob sends msg[0] to Alice

// Step 14: Alice
ry(0.7853981633974483) alice[1];
cx alice[0], alice[1];
ry(-0.7853981633974483) alice[1];
cx alice[2], alice[1];
ry(-0.7853981633974483) alice[1];
cx alice[0], alice[1];
ry(0.7853981633974483) alice[1];
cx alice[2], alice[1];
ry(-0.7853981633974483) alice[3];
cx alice[0], alice[3];
ry(0.7853981633974483) alice[3];
cx alice[2], alice[3];
ry(0.7853981633974483) alice[3];
cx alice[0], alice[3];
ry(-0.7853981633974483) alice[3];
cx alice[2], alice[3];
cx alice[0], msg[0];
check[20] = measure msg[0];
ry(-0.5827027130868421) alice[0];
cx alice[1], alice[0];
ry(0.06589073280673802) alice[0];
cx alice[2], alice[0];
ry(0.5168119802801041) alice[0];
cx alice[1], alice[0];
cx alice[2], alice[0];
ry(1.3051653415905176) alice[4];
cx alice[0], alice[4];
ry(-1.3051653415905176) alice[4];
cx alice[2], alice[4];
ry(-0.07518661538948646) alice[4];
cx alice[0], alice[4];
ry(0.07518661538948646) alice[4];
cx alice[2], alice[4];
check[21] = measure alice[4];
ry(1.5283941462174626) alice[0];
cx alice[1], alice[0];
ry(-0.5524284498321563) alice[0];
cx alice[2], alice[0];
ry(-0.9759656963853066) alice[0];
cx alice[1], alice[0];
cx alice[2], alice[0];
cx alice[0], msg[0];
// Message 9: Alice sends msg[0] to Bob

// Step 15: Bob
ry(0.7853981633974483) bob[4];
cx bob[1], bob[4];
ry(0.7853981633974483) bob[4];
cx msg[0], bob[4];
ry(-0.7853981633974483) bob[4];
cx bob[1], bob[4];
ry(-0.7853981633974483) bob[4];
cx msg[0], bob[4];
check[22] = measure bob[4];
cx msg[0], bob[0];
cx bob[0], msg[0];

// Step 16: Alice
check[23] = measure msg[0];
check[24] = measure msg[1];
cx alice[2], alice[1];
cx alice[3], msg[0];
cx alice[2], msg[1];
cx msg[0], alice[3];
ry(-0.7853981633974483) alice[2];
cx alice[0], alice[2];
ry(-0.7853981633974483) alice[2];
cx msg[1], alice[2];
ry(0.7853981633974483) alice[2];
cx alice[0], alice[2];
ry(0.7853981633974483) alice[2];
cx msg[1], alice[2];
// Message 10: Alice sends msg[0], msg[1] to Bob

// Step 17: Bob
cx bob[2], bob[1];
cx bob[3], msg[0];
cx bob[2], msg[1];
check[25] = measure msg[0];
check[26] = measure msg[1];
ry(-0.9234507383020827) bob[3];
cx bob[1], bob[3];
cx bob[2], bob[3];
ry(-0.9234507383020827) bob[3];
cx bob[1], bob[3];
cx bob[2], bob[3];
ry(-0.371873109952726) bob[2];
cx bob[0], bob[2];
ry(-0.371873109952726) bob[2];
cx bob[1], bob[2];
ry(-0.371873109952726) bob[2];
cx bob[0], bob[2];
ry(-0.371873109952726) bob[2];
cx bob[1], bob[2];
ry(0.7853981633974488) bob[4];
cx bob[0], bob[4];
ry(1.570796326794896) bob[4];
cx bob[3], bob[4];
ry(-0.7853981633974485) bob[4];
cx bob[2], bob[4];
ry(-0.7853981633974474) bob[4];
cx bob[0], bob[4];
cx bob[3], bob[4];
ry(-0.785398163397447) bob[4];
cx bob[2], bob[4];
check[27] = measure bob[4];

// Step 18: Bob
check[28] = measure msg[0];
check[29] = measure msg[1];
cx bob[2], bob[1];
cx bob[2], msg[0];
cx bob[0], msg[1];
cx msg[1], bob[0];
cx msg[0], bob[2];
// Message 11: Bob sends msg[0], msg[1] to Alice

// Step 19: Alice
cx alice[2], alice[1];
cx alice[2], msg[0];
cx alice[0], msg[1];
check[30] = measure msg[0];
check[31] = measure msg[1];
ry(-0.4308885174753596) alice[2];
cx alice[0], alice[2];
ry(0.4308885174753596) alice[2];
cx alice[0], alice[2];
ry(-1.5322658904071849) alice[0];
cx alice[1], alice[0];
ry(1.5322658904071849) alice[0];
cx alice[1], alice[0];
ry(2.356194490192345) alice[4];
cx alice[0], alice[4];
ry(-0.7853981633974483) alice[4];
cx alice[2], alice[4];
ry(-0.7853981633974483) alice[4];
cx alice[0], alice[4];
ry(-0.7853981633974483) alice[4];
cx alice[2], alice[4];
check[32] = measure alice[4];

// Alice's result
out_a[0] = measure alice[1];

// Bob's result
out_b[0] = measure bob[1];
