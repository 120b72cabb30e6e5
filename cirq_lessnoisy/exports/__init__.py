"""A design, or a protected or placed circuit, as other tools take it."""
