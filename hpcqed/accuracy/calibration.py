"""Every constant of the error estimate that was chosen by comparison with known errors, or by judgement.

docs/errors.md gives the method. benchmarks/calibration.py and benchmarks/level_errors.py measure how well it holds.
"""

# The descent of the optimiser's energy (descent.py)
TAIL = 12  # what is left after a batch of functions, in units of its gain times the parameters of one function
BATCH = (30, 100)  # the least and the most functions of a batch; between these, a fifth of the basis
ROUNDS = (2, 5)  # the least and the most batches
CHEAP_SIZE = 200  # batches go on up to this size while the tail is most of the estimate

# The census of a molecule's states, and the race of those that are too close for it (rivals.py)
TOO_POOR_TO_COUNT = 0.02  # a relative error above this gets a warning anyway, and is not worth a census
RACE_SIZES = (60, 80, 110, 150, 200, 270, 360)
RACE_MARGIN = 0.3  # the share of a state's estimated error by which it may still overtake another

# What the optimiser's model lacks of the no-pair energy (model_error.py)
SINGULARITY = 1.0  # the factor of the error that the Dirac singularity leaves in a non-relativistic basis
INTERACTION = {"h0": 0.004, "dc": 0.004, "dcb": 0.06}  # the same for the relativistic part of the interaction

# Admixtures of other terms (admixtures.py, resonances.py and omissions.py)
ADMIXTURE_EFFECT = 1.5  # a term's effect, with that on the projector, is up to this multiple of its second-order gain
BLUR = 0.3  # a few functions may misplace a state of an admixed term by this share of the level's energy
LOCATING_SIZE = (24, 8)  # the functions that locate a term's lowest state, and those for each state below another
TRUSTED_STATES = 3  # once so many are located above the level, the spectrum of the term's functions is believed
TRIPLET_FACTOR, TRIPLET_SCREENING = 0.02, 0.3  # of the ground state's triplet admixture, from `reproduce triplets`
TRIPLET_UNCERTAINTY = 3  # that admixture is known to within this factor

# The comparison with one-electron energies (collapse.py)
EXCESS_MARGIN = 2  # the distance from the sum of Dirac energies counts so many times
COLLAPSE = 1e-7  # a non-interacting energy that is lower than the exact one by this share has collapsed

# The flags of a level (error_bars.py)
POOR_SHARE = 0.01  # a level is poorly described if its error exceeds this share of its binding energy
THRESHOLD_ACCURACY = 1e-5  # of the ionisation threshold, relative, where it is not analytic
THRESHOLD_SIZE = 50  # the functions of the two-electron ion, which is the threshold of three electrons

# The amplitudes of transitions (transitions/errors.py), which benchmarks/rate_errors.py checks
# The relative error of an atom's amplitude is one of these factors times the error of its two states.
ELECTRIC_ERROR = 0.5  # for an electric multipole
WITHIN_SHELL_ERROR = 0.1  # for an electric multipole between two levels of the same n
MAGNETIC_ERROR = 1.0  # for a magnetic multipole
MIXING_ERROR = 12.0  # divided by Z, where only relativity lets the spin change; the factor is at least the magnetic one
# Further parts of the error
ADMIXED_ERROR = 0.005  # divided by Z, the relative error that the admixed terms leave in such a change of spin
DIPOLE_ERROR = 0.2  # times one state's error and the other state's extent, the error of a molecule's dipole moment
NEGATIVE_ERROR = 0.5  # the relative error of what the negative-energy states add
