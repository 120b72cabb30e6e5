// An entangled pair that is no stabilizer state. It waits, and is undone, so 00 is right.
OPENQASM 3;
include "stdgates.inc";
gate prepare a, b { ry(1.1) a; cx a, b; rx(0.7) b; t a; ry(0.4) a; }
qubit[2] q;
prepare q[0], q[1];
delay[4us] q;
inv @ prepare q[0], q[1];
bit[2] m = measure q;
