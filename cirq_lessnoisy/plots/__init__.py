"""Pictures of chips, designs and sweeps."""
