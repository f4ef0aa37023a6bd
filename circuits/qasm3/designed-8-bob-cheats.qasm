OPENQASM 3.0;
include "stdgates.inc";

// Weak coin flipping protocol designed:8, written by wcfq 0.1.0.
// Bob cheats with the strategy optimal.
// Certified upper bounds on cheating: P_A* <= 0.665201, P_B* <= 0.665201.
// Each party touches only its own register and msg.
// check: one bit for each cheat-detection measurement, in time order; 1 = failed.
// The first 1 is an abort by that step's party, and every later bit is then meaningless.
// out_a, out_b: each party's result if no check failed; 0 = Alice wins, 1 = Bob wins.

qubit[5] alice;
qubit[2] msg;
qubit[6] bob;
bit[34] check;
bit[1] out_a;
bit[1] out_b;

// Step 1: Bob
check[0] = measure msg[0];
ry(1.1479161238800382) bob[0];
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
ry(0.21325815631735484) bob[1];
cx bob[2], bob[1];
ry(-0.21325683282670932) bob[1];
cx bob[0], bob[1];
ry(-0.000001323490645500059) bob[1];
cx bob[3], bob[1];
ry(0.0000013234906455087063) bob[1];
cx bob[0], bob[1];
ry(-0.0000013234906455254168) bob[1];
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
ry(0.7592664735258792) bob[5];
cx bob[0], bob[5];
ry(0.7592671192796902) bob[5];
cx bob[3], bob[5];
ry(-0.0000006457538098691984) bob[5];
cx bob[2], bob[5];
ry(-2.381959291619202) bob[5];
cx bob[0], bob[5];
ry(-2.3819599373730114) bob[5];
cx bob[3], bob[5];
ry(0.0000006457538118273368) bob[5];
cx bob[2], bob[5];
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
ry(-0.09354705728618651) bob[5];
cx bob[0], bob[5];
ry(-0.09354705728618651) bob[5];
cx bob[2], bob[5];
ry(3.0476798389220057) bob[5];
cx bob[0], bob[5];
ry(3.0476798389220057) bob[5];
cx bob[2], bob[5];
cx bob[5], bob[4];
check[13] = measure bob[4];

// Step 10: Alice
check[14] = measure msg[0];
check[15] = measure msg[1];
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
check[16] = measure msg[0];
check[17] = measure msg[1];
ry(-0.5526011237596563) bob[3];
cx bob[2], bob[3];
ry(2.588998156608303) bob[3];
cx bob[0], bob[3];
ry(3.141573996637026) bob[3];
cx bob[1], bob[3];
ry(-0.5525944969814897) bob[3];
cx bob[2], bob[3];
ry(-0.5525824668068872) bob[3];
cx bob[0], bob[3];
cx bob[1], bob[3];
ry(0.026109584643926678) bob[2];
cx bob[0], bob[2];
ry(0.026109584643926678) bob[2];
cx bob[1], bob[2];
ry(-0.026109584643926678) bob[2];
cx bob[0], bob[2];
ry(-0.026109584643926678) bob[2];
cx bob[1], bob[2];
ry(2.3561944901923453) bob[4];
cx bob[3], bob[4];
ry(-0.7853981633974478) bob[4];
cx bob[2], bob[4];
ry(0.7853981633974483) bob[4];
cx bob[0], bob[4];
ry(-0.7853981633974482) bob[4];
cx bob[1], bob[4];
ry(-0.7853981633974483) bob[4];
cx bob[0], bob[4];
cx bob[3], bob[4];
ry(-0.7853981633974487) bob[4];
cx bob[1], bob[4];
cx bob[2], bob[4];
check[18] = measure bob[4];
ry(-0.649954988205691) bob[2];
cx bob[0], bob[2];
ry(-0.649954988205691) bob[2];
cx bob[1], bob[2];
ry(0.649954988205691) bob[2];
cx bob[0], bob[2];
ry(0.649954988205691) bob[2];
cx bob[1], bob[2];
ry(0.39269908169872414) bob[3];
cx bob[0], bob[3];
ry(0.39269908169872414) bob[3];
cx bob[1], bob[3];
ry(-2.748893571891069) bob[3];
cx bob[0], bob[3];
ry(-2.748893571891069) bob[3];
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
check[19] = measure alice[4];
cx msg[1], alice[2];
cx msg[0], alice[3];
cx alice[3], msg[0];
cx alice[2], msg[1];

// Step 13: Bob
check[20] = measure msg[0];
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
z bob[1];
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
check[21] = measure msg[0];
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
check[22] = measure alice[4];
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
check[23] = measure bob[4];
cx msg[0], bob[0];
cx bob[0], msg[0];
z bob[1];

// Step 16: Alice
check[24] = measure msg[0];
check[25] = measure msg[1];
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
check[26] = measure msg[0];
check[27] = measure msg[1];
ry(-0.7853981633974481) bob[3];
cx bob[1], bob[3];
cx bob[2], bob[3];
ry(-0.7853981633974482) bob[3];
cx bob[1], bob[3];
cx bob[2], bob[3];
ry(-0.2067512704634661) bob[2];
cx bob[0], bob[2];
ry(-0.2067512704634661) bob[2];
cx bob[1], bob[2];
ry(-0.2067512704634661) bob[2];
cx bob[0], bob[2];
ry(-0.2067512704634661) bob[2];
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
check[28] = measure bob[4];

// Step 18: Bob
check[29] = measure msg[0];
check[30] = measure msg[1];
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
check[31] = measure msg[0];
check[32] = measure msg[1];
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
check[33] = measure alice[4];

// Alice's result
out_a[0] = measure alice[1];

// Bob's result
reset bob[0];
x bob[0];
out_b[0] = measure bob[0];
