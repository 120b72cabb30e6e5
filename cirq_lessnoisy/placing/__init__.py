"""`place`, for a circuit with its own encoders, and correcting its shots."""
