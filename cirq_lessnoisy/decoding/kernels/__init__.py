"""The Numba kernels behind `SumProductDecoder`.

Numba checks only a function's own file before it reuses cached machine code. After editing a
kernel that another file calls, delete this folder's `__pycache__`.
"""
