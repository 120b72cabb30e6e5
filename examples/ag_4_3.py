"""The example of arXiv:1407.7909: 999 data qubits in 1,161, from the affine geometry AG(4,3).

The scheme accepts the sparse parity-check matrix as it is. In standard form the same code is
dense, and sum-product decoding does little better than no code at all.
"""

import cirq_lessnoisy as cln

code = cln.get_code("ag-4-3")
print(code)

rates = [0.0005, 0.001, 0.002]
points = cln.sweep(code, rates, compare_standard_form=True, max_errors=100, seed=1)

print("Simulated block error rates, with 95% intervals")
print(f"{'p':8}{'sparse H':24}{'standard form':24}unencoded")
for p, *pair in zip(rates, points[:3], points[3:], strict=True):
    sparse, standard = (str(cln.Rate(point.errors, point.shots)) for point in pair)
    print(f"{p:<8}{sparse:24}{standard:24}{pair[0].json_metadata['unencoded']:.0%}")
