"""NIST's ionisation energies of two-electron ions, for comparison."""

from hpcqed.atomic.tables import table

# For each nuclear charge, the energy and its uncertainty in eV
IONIZATION = {int(row["Z"]): (float(row["energy_eV"]), float(row["uncertainty_eV"])) for row in table("ionization")}
