"""The search for a short decoder on one patch. Paulis are bit masks here, and signs are ignored."""
