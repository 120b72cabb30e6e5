// Adds a = 3 to b = 1 in place, with a ripple carry. The right result is 4.
OPENQASM 3.0;
include "stdgates.inc";

qubit[2] a;
qubit[2] b;
qubit[2] carry;
bit[3] total;

x a;
x b[0];

ccx a[0], b[0], carry[0];
cx a[0], b[0];
ccx a[1], b[1], carry[1];
cx a[1], b[1];
ccx carry[0], b[1], carry[1];
cx carry[0], b[1];

total[0:1] = measure b;
total[2] = measure carry[1];
