"""One electron and one nucleus: orbitals, nuclides and published tables."""
