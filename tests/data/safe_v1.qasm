OPENQASM 3.0;
include "stdgates.inc";
// cirq-lessnoisy protected circuit, format 1, for willow_pink. Saved in full as safe_v1.protected.json
// Run it as it is, on these qubits. The barriers keep its timing, and keep checks from cancelling.
// q[0] = 4_6: starts as x
// q[1] = 4_7: starts as y
// q[2] = 5_6: auxiliary
// Keep a shot only if all of these hold, then drop aux:
// check: m[0] ^ aux[0] == 0
qubit[3] q;
bit[2] m;
bit[1] aux;
u3(0.942477796076938, 0, 0) q[0];
u3(pi/2, 0, pi) q[1];
barrier q;
cz q[0], q[1];
barrier q;
u3(pi/2, 0, pi) q[1];
u3(pi/2, 0, pi) q[2];
barrier q;
cz q[0], q[2];
barrier q;
u3(pi/2, 0, pi) q[2];
barrier q;
delay[4000ns] q[0];
delay[4000ns] q[1];
barrier q;
m[0] = measure q[0];
m[1] = measure q[1];
aux[0] = measure q[2];
