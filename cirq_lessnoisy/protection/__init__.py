"""`protect`, which adds checks to any circuit. docs/protect-method.md has a map of these files."""
