"""The example of arXiv:1407.7909: 999 data qubits in 1,161, from the affine geometry AG(4,3).

The scheme accepts the sparse parity-check matrix as it is. In standard form the same code is
dense, and sum-product decoding does little better than no code at all.
"""

import cirq_lessnoisy as cln

code = cln.get_code("ag-4-3")
print(code)

rates = [0.0005, 0.001, 0.002]
points = cln.sweep(code, rates, compare_standard_form=True, max_errors=100, seed=1)

print("Simulated block error rates")
print("     p  sparse H  standard form  unencoded")
for p, sparse, standard in zip(rates, points[:3], points[3:], strict=True):
    unencoded = sparse.json_metadata["unencoded"]
    print(f"{p:6}  {sparse.rate:8.4f}  {standard.rate:13.2f}  {unencoded:9.2f}")
