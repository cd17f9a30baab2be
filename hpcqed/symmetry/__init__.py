"""Point groups, spin functions, symmetry blocks, and the labels that name levels."""
