"""Monte Carlo sweeps: what to sample, where to run it and how to keep the counts. No Cirq."""
