"""From a system and a basis to verified no-pair energies and expectation values."""
