"""The search for a short decoding circuit on one patch. It ignores the signs of Paulis."""
