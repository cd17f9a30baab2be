"""How the moments of the nucleus and a magnetic field split the levels of an atom.

1. elements.py has the reduced element of an operator between two levels, with its phase.
2. near_nucleus.py builds the field of the nucleus from smooth fields, which Gaussians give well.
3. couplings.py has the elements of the nucleus's dipole and quadrupole, with their corrections.
4. mixing.py finds the levels of each F, and their widths, from the couplings within a configuration.
5. structure.py joins these into the constants, the F levels and the induced decays of each level.
6. g_factor.py has the parts of a level's g factor.
"""
