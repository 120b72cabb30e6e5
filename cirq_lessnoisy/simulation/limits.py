"""The most qubits that each kind of simulation takes."""

# qsim's state then takes 0.5 GB, and each noisy shot of it takes minutes.
QSIM = 26
# With its table of outcomes, the ideal state of a user's circuit then takes about 0.7 GB.
IDEAL_STATE = 24
# Beyond this, qsim is so slow that Stim's twirled noise is the better choice.
QUICK_QSIM = 16
# A density matrix then takes 4 MB, and a sweep needs one for each point.
DENSITY_MATRIX = 10
# An exact memory takes about 2 ms at five qubits, and five times longer with each further one.
EXACT_MEMORY = 7
# Ranking checks takes a run for each fault, and a twirl one for each point. A state takes 16 MB.
MANY_STATES = 20
