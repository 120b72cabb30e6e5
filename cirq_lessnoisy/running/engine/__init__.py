"""Jobs on Quantum Engine: the checks before sending, the processors, and the files."""
