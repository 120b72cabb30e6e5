"""From a code and a device to a design."""
