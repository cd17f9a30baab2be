"""Sums over intermediate states. One solve in each symmetry block serves every frequency.

The steps are these, and docs/methods/response.md has the method.

1. state.py and symmetry.py describe the state that responds.
2. channels.py finds the blocks and the terms to which a vector operator leads from it.
3. pool.py makes Gaussians from its own, selection.py picks the most useful, and intermediate.py makes them a basis.
4. no_pair.py or nonrelativistic.py solves that basis, and poles.py gives its states their amplitudes.
5. spectrum.py and polarizability.py sum them to a polarisability, two_photons.py to a rate, and bethe.py to the Bethe
   logarithm. sum_rule.py checks each.

The motion of two nuclei needs the matrices at neighbouring distances too. So nuclei.py picks its functions as step 3
does, and moving.py solves them with the optimiser's formulas.
"""
