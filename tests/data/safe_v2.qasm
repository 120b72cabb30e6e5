OPENQASM 3.0;
include "stdgates.inc";
// cirq-lessnoisy protected circuit, format 2, for fake_prague. Saved in full as safe_v2.protected.json
// Run it as it is, on these qubits. The barriers keep its timing, and keep checks from cancelling.
// $11 = 3_5: auxiliary
// $14 = 4_5: starts as q(0)
// $16 = 4_6: starts as q(1)
// m_class stands for 'class'.
// m_t stands for 't'.
// Keep a shot only if all of these hold, then drop aux:
// check: m_class[0] ^ aux[0] == 0
input float[64] m_t;
bit[1] m_class;
bit[1] aux;
sx $14;
rz(2.0*arcsin(m_t) + 3.14159265358979) $14;
sx $14;
rz(pi) $14;
barrier $11, $14, $16;
rz(pi/2) $16;
sx $16;
rz(pi/2) $16;
barrier $11, $14, $16;
cz $14, $16;
barrier $11, $14, $16;
rz(pi/2) $16;
sx $16;
rz(pi/2) $16;
barrier $11, $14, $16;
delay[10000ns] $14;
delay[10000ns] $16;
barrier $11, $14, $16;
rz(pi/2) $11;
sx $11;
rz(pi/2) $11;
barrier $11, $14, $16;
cz $11, $14;
barrier $11, $14, $16;
rz(pi/2) $11;
sx $11;
rz(pi/2) $11;
barrier $11, $14, $16;
m_class[0] = measure $14;
aux[0] = measure $11;
