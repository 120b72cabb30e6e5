OPENQASM 3.0;
include "stdgates.inc";
// cirq-lessnoisy protected circuit, format 1, for fake_prague. Saved in full as backend_v1.protected.json
// Run it as it is, on these qubits. The barriers keep its timing, and keep checks from cancelling.
// $11 = 3_5: auxiliary
// $14 = 4_5: starts as q(1)
// $16 = 4_6: starts as q(0)
// m_t stands for 't'.
// Keep a shot only if all of these hold, then drop aux:
// check: v[0] ^ class[0] ^ aux[0] == 0
input float[64] m_t;
bit[1] class;
bit[1] v;
bit[1] aux;
rz(pi/2) $11;
sx $11;
rz(pi/2) $11;
barrier $11, $14, $16;
cz $11, $14;
barrier $11, $14, $16;
rz(pi/2) $11;
sx $11;
rz(pi/2) $11;
rz(pi/2) $14;
sx $14;
rz(pi/2) $14;
x $16;
barrier $11, $14, $16;
cz $16, $14;
barrier $11, $14, $16;
rz(pi/2) $16;
sx $16;
rz(pi/2) $16;
barrier $11, $14, $16;
delay[(1000.0*m_t) * 1ns] $16;
delay[(1000.0*m_t) * 1ns] $14;
barrier $11, $14, $16;
rz(pi/2) $14;
sx $14;
rz(pi/2) $14;
rz(pi/2) $16;
sx $16;
rz(pi/2) $16;
barrier $11, $14, $16;
class[0] = measure $16;
v[0] = measure $14;
aux[0] = measure $11;
