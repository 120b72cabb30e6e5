// Four Trotter steps of a transverse-field Ising chain of five spins.
OPENQASM 3;
include "stdgates.inc";
gate bond a, b { cx a, b; rz(pi / 4) b; cx a, b; }
qubit[5] q;
for int step in [1:4] {
  bond q[0], q[1];
  bond q[2], q[3];
  bond q[1], q[2];
  bond q[3], q[4];
  rx(0.35) q;
}
