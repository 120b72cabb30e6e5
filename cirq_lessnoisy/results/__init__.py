"""Counts and Sampler results in, kept shots out."""
