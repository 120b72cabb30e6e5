"""Noise: decay, the paper's dephasing model, fault rates, and the failures that they predict."""
