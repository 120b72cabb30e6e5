"""Placement, synthesis, native gates, designs and their export."""
