"""Every constant of the bases and their errors that was chosen by comparison with known errors, or by judgement.

docs/methods/errors.md gives the method. Each group names the script of benchmarks/ that set it, and that measures how
well it holds. Step sizes and limits stay beside their code, since they change only how fast a basis is made. So does
the uncertainty of each formula of corrections/, which docs/methods/qed.md gives.
"""

# The descent of the optimiser's energy (optimizer/descent.py), set by calibration.py
TAIL = 12  # what is left after a batch of functions, in units of its gain times the parameters of one function
BATCH = (30, 100)  # the least and the most functions of a batch; between these, a fifth of the basis
ROUNDS = (2, 5)  # the least and the most batches
CHEAP_SIZE = 200  # batches go on up to this size while the tail is most of the estimate

# The census of a molecule's states, and the race of its rivals (optimizer/census.py, rivals.py), set by right_state.py
CENSUS_TAIL = 4  # what a state of the census can still fall, in units of a batch's gain
SAFE_SHARE = 0.25  # of the gap to the next state; a search that starts with a smaller error keeps to its state
TOO_POOR_TO_COUNT = 0.02  # a relative error above this gets a warning anyway, and is not worth a census
RACE_SIZES = (60, 80, 110, 150, 200, 270, 360)
RACE_MARGIN = 0.3  # the share of a state's estimated error by which it may still overtake another

# What the optimiser's model lacks of the no-pair energy (accuracy/model_error.py), set by calibration.py
SINGULARITY = 1.0  # the factor of the error that the Dirac singularity leaves in a non-relativistic basis
INTERACTION = {"h0": 0.004, "dc": 0.004, "dcb": 0.06}  # the same for the relativistic part of the interaction

# Admixtures of other terms (accuracy/admixtures.py, resonances.py), checked by survey.py
ADMIXTURE_EFFECT = 1.5  # a term's effect, with that on the projector, is up to this multiple of its second-order gain
BLUR = 0.3  # a few functions may misplace a state of an admixed term by this share of the level's energy
LOCATING_SIZE = (24, 8)  # the functions that locate a term's lowest state, and those for each state below another
TRUSTED_STATES = 3  # once so many are located above the level, the spectrum of the term's functions is believed

# The admixtures that a basis without a label lacks (accuracy/omissions.py), set by the study `reproduce triplets`
TRIPLET_FACTOR, TRIPLET_SCREENING = 0.02, 0.3
TRIPLET_UNCERTAINTY = 3  # they are known to within this factor

# The comparison with one-electron energies (accuracy/orbitals.py), checked by survey.py
HEAVY_COUPLING = 0.04  # Z alpha from which it is made, and the objective is relativistic; carbon is the first
EXCESS_MARGIN = 2  # the distance from the sum of Dirac energies counts so many times
COLLAPSE = 1e-7  # a non-interacting energy that is lower than the exact one by this share has collapsed

# The functions that follow the main ones (bases/companions.py), checked by survey.py
NOTICEABLE_RELATIVITY = 0.01  # the relativistic share of an orbital from which its mass matters; argon passes it
BROADENING = 0.15  # the Gaussians for each of two other masses, over the main ones
OUTER_SHARES = {2: (-1, 2), 3: (0, 1)}  # of the outer orbital in these masses, by the number of electrons
DIFFUSE_SHARE = 0.03  # of the error, for the collapse that the diffuse functions leave
NEAR_STATE = 2  # a lower state within so many error bars gets functions of its own

# The flags of a level (accuracy/error_bars.py, threshold.py), by judgement
POOR_SHARE = 0.01  # a level is poorly described if its error exceeds this share of its binding energy
THRESHOLD_ACCURACY = 1e-5  # of the ionisation threshold, relative, where it is not analytic
THRESHOLD_SIZE = 50  # the functions of the two-electron ion, which is the threshold of three electrons

# The thinned states, which measure the error of derived quantities (accuracy/thinning.py), set by derived_errors.py
THINNED_STATES = 8
THINNING_DEPTH = 10  # the losses of all thinned states add up to so many error bars
THINNING_MARGINS = {"smooth": 0.5, "amplitude": 1.0, "pair": 1.0, "contact": 2.5}  # the uncertainty over the change
MOMENT_SIZE = 120  # the margin of a molecule's dipole moment grows as the root of its Gaussians over this number
REGULARISED_MARGIN = 2  # a plain value at r_12 = 0 is uncertain by so many times its distance from the regularised one
INTERVAL_SHARE = 0.5  # of what an error bar extrapolates, for an interval, in which errors of one sign partly cancel
FAR_STATE = 100  # a state that lies so many error bars away only polarises a level, and does not mix with it

# What no thinning of a basis can show, by judgement (transitions/omissions.py, corrections/)
CUSP_ERROR = 10  # the error of the two-electron QED term, over alpha^3 times that of delta(r_12)
ADMIXED_ERROR = 0.012  # divided by Z, the relative error that the admixed terms leave in a change of spin
NEGATIVE_ERROR = 0.5  # the relative error of what the negative-energy states add to an amplitude
SECOND_ORDER_ERROR = {2: 0.07, 3: 0.35}  # what a basis lacks of the second-order mass polarisation, by the electrons

# The intermediate bases of a response (response/), checked by response.py
EARLY_SHARE = 0.7  # an error is how far a value lies from that in this share of the functions, the most useful ones
INTERMEDIATE_MARGIN = 1.5  # the uncertainty over that distance
TWO_PHOTON_MARGIN = 2.5  # over the change in the thinned states, whose tails are better than those of a small basis
# The functions of a term over the Gaussians of the state, and their least and their largest number
DIPOLE_SIZE = 0.7, (60, 500)  # of a heavy ion, which has one basis
SHIFT_SIZE = {2: (0.55, (60, 250)), 3: (0.3, (50, 200))}  # of a light system's relativistic shift, by the electrons
LARGE_SIZE = {2: (3, (200, 600)), 3: (2.5, (300, 1000))}  # of its non-relativistic polarisability
TWO_PHOTON_SIZE = 0.7, (80, 300)
BETHE_SIZE = 2, (120, 600)
MOTION_SIZE = 1, (80, 600)  # that a molecule's own Gaussians gain for the motion of its nuclei
MOTION_TERM_SIZE = 0.8, (80, 300)  # of each other term that this motion reaches
WIDEST_RESPONSE = 6  # a frequency is served if the response reaches at most so many times as far as the state
OWN_STATE = 10  # an intermediate state of the level's own term that lies within so many error bars is the level
SUM_RULE_TOLERANCE = 0.05  # of the sum of the oscillator strengths; a level with a large error gets more
COMPUTED_QED = (0.04, 0.075)  # Z alpha between which the computed QED terms give way to the model

# The curve of a diatomic molecule (diatomics/), checked by vibrations.py
SLOPE_ERROR = 0.5  # per bohr, the error of dE/dR over the error bar of E
MOMENT_ERROR = 3  # the error of a dipole or a quadrupole, over that error bar times R or R^2
MOTION_MARGIN = 3  # the uncertainty of a term of the nuclear motion, over its change in the early functions

# The hyperfine structure and the g factor (splittings/), checked by splittings.py
LEAST_WIDTH = 0.02  # of the smooth fields that stand for that of the nucleus, in bohr / Z
HYPERFINE_INTERACTION = 0.3  # times Z alpha^2, the relative error that the admixed terms leave
HYPERFINE_RECOIL = {False: 0.3, True: 1.5}  # times 1 / M, what the reduced mass leaves, by whether L > 0
CLOSURE_ERROR = 0.5  # times (Z alpha)^2, the relative error of a g factor's closed sum over the negative energies
ORBITAL_CLOSURE = 0.7  # times Z alpha^2 / n^3, the orbital part of that sum in a level 1s np, which is left out

# The growth of a basis (bases/), timed by against_commit.py. These decide its cost, but not its error bar.
SHARED_COUPLING = 0.075  # Z alpha up to which the sublevels of a term share their Gaussians; neon is the last
FIRST_SHARE = 0.6  # of the error, for the main functions as long as the other parts are unknown
FURTHER_SHARE = 0.5  # the error of all other parts, over that of the parts that cannot grow
MAIN_POWER = 4  # the error of the main functions falls as their number to this power
MAIN_PRICE = 4  # the cost of a main function, in those of an admixed or a non-relativistic one
TERM_PRICE = {2: 2, 3: 30}  # the cost of the formulas of one more term, by the number of electrons
SCAN_POLISH = 6  # the rounds of the optimiser at each point of a scan, unless the user says otherwise
