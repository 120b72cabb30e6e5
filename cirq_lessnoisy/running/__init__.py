"""The memory experiment on qsim, Stim and Quantum Engine, and sweeps."""
