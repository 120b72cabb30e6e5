"""The Numba kernels behind `SumProductDecoder`."""
