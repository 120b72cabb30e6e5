"""Which checks pay, and where on the chip."""
