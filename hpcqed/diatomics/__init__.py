"""The vibrational and rotational levels of a diatomic molecule, from the points of its curve.

The steps are these, and docs/methods/vibrations.md has the method. Nothing here is collective.

1. molecule.py describes the molecule, points.py what is known at one distance, and limit.py where its curve ends.
2. slopes.py smooths the energies, interpolation.py joins the points, and curve.py makes them the radial equation.
3. radial.py has the basis of that equation, spectrum.py its solutions, and uncertainties.py what may move them.
4. levels.py gives the levels their parts and their uncertainties, and lines.py gives the rates.
5. planning.py says which points to add or to improve, and store.py keeps them. remarks.py has the warnings.
"""
