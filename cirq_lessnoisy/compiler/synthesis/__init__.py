"""The search for a short unencoder on one patch. It ignores the signs of Paulis."""
