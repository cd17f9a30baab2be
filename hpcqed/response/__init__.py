"""Sums over intermediate states. One basis and one solve in each symmetry block serve every frequency.

state.py          the state that responds
channels.py       the blocks and terms to which a vector operator leads from it
pool.py           the Gaussians that its own ones suggest
selection.py      the most useful of them, which are the *intermediate basis*
poles.py          the states of that basis, with their amplitudes
"""
