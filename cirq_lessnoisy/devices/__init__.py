"""Device maps, the calibration files they come from, and noise models."""
