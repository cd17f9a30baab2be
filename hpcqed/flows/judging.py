"""Gives each level of a result its error and its flags, and warns of whatever else makes it doubtful."""

import dataclasses
import math
from collections.abc import Iterator

from hpcqed.flows.completion import COLLAPSE
from hpcqed.flows.omissions import omissions
from hpcqed.flows.probing import probe_levels
from hpcqed.io.job_file import Job
from hpcqed.io.progress import Clock, Log
from hpcqed.io.records import system_line
from hpcqed.model.result import NOT_BOUND, POOR, SPURIOUS, Level, Result
from hpcqed.model.sector import triplet_part
from hpcqed.model.system import with_radius
from hpcqed.operators.one_electron import ionization_threshold
from hpcqed.optimizer.probe import Descent
from hpcqed.parallel import stack
from hpcqed.parallel.team import Team

_POOR_SHARE = 0.01  # of a level's binding energy
_THRESHOLD_ACCURACY = 1e-5  # relative, where it is not analytic
_PLAUSIBLE_CHARGE = 2  # of a molecule


def judged(team: Team, result: Result, job: Job, log: Log | None = None) -> Result:
    """Collective."""
    job, clock = dataclasses.replace(job, system=result.system, method=result.method), Clock(log)
    with clock.stage("error estimate"), stack.one_blas_thread():
        descents = probe_levels(team, job, result.basis)
        threshold = team.on_root(lambda: _threshold(job))
        unseen = omissions(team, result, job, descents[0].error if descents else math.inf)
    descents = [found._replace(error=found.error + unseen.error) for found in descents]
    result = dataclasses.replace(
        result,
        levels=tuple(_levels(result, descents, threshold)),
        ionization_threshold=threshold,
        left_out=unseen.left_out,
        details=result.details | unseen.details,
        frame=job.frame,
        title=job.title,
        timings={**result.timings, **clock.seconds},
    )
    warnings = *job.warnings, *_input_warnings(result, job), *result.warnings, *_level_warnings(result, job.error)
    return dataclasses.replace(result, warnings=warnings)


def _threshold(job: Job) -> float:
    """A doubly excited level decays to an ion with n = 2. For a molecule's, bare nuclei are a bound on that."""
    if not (job.target and job.target.is_doubly_excited):
        return ionization_threshold(job.system)
    return job.system.nuclear_repulsion if job.system.nuclei[1:] else ionization_threshold(job.system) / 4


def _levels(result: Result, descents: list[Descent], threshold: float) -> Iterator[Level]:
    system, spurious = result.system, result.details.get("spurious_levels", ())
    # With a net attraction left for the second electron, there are bound states without end (Zhislin's theorem).
    may_be_unbound, state = system.total_charge <= -1, 0
    margin = _THRESHOLD_ACCURACY * abs(threshold) * bool(system.nuclei[1:] or system.nuclei[0].radius_fm)
    if not descents:  # all that is known is the lower bound
        lowest = result.nonrelativistic_energy - system.nuclear_repulsion
        descents = [Descent(lowest, 0.0, lowest - 4 * system.energy_bound)]
    for number, energy in enumerate(result.energies, 1):
        plain = result.nonrelativistic_energies[state]
        if number in spurious:
            yield Level(None, energy, plain, abs(energy), (SPURIOUS,))
            continue
        # The limit of a level that was not probed lies above that of the last one that was.
        probed = min(state, len(descents) - 1)
        gain, error = descents[probed].gain, descents[probed].error + plain - result.nonrelativistic_energies[probed]
        binding, state = threshold - (plain - gain), state + 1
        if result.method.hamiltonian == "h0":
            flags = (POOR,) * (error > _POOR_SHARE * abs(energy - system.nuclear_repulsion))
        elif may_be_unbound and binding < margin + 1e-12:
            flags, error = (NOT_BOUND,), max(error, plain - threshold + margin)
        else:
            error = max(error, plain - threshold)
            flags = (POOR,) * (error > _POOR_SHARE * binding)
        named = result.levels[number - 1] if result.levels else Level(None, energy, plain, math.nan)
        yield dataclasses.replace(named, estimated_error=float(error), flags=flags)


def _input_warnings(result: Result, job: Job) -> Iterator[str]:
    system, basis, here = result.system, result.basis, system_line(result.system)
    # A radius that the corrections imply is no reason to give up a basis for the point.
    as_given = system_line(with_radius(system, 0.0)) if job.corrections and len(system.nuclei) == 1 else here
    if (made_for := basis.notes.get("system", here)) not in (here, as_given):
        yield f"the basis was made for [{made_for}], but the nuclei are [{here}] (bohr)"
    elif len(system.nuclei) == 1 and any(system.nuclei[0].position) and not basis.shifts.any():
        yield "the functions sit at the origin, but the nucleus does not"
    if len(system.nuclei) > 1 and system.total_charge > _PLAUSIBLE_CHARGE:
        yield f"with only two electrons, this molecule has the total charge {system.total_charge:+g}; is that meant?"
    # Symmetry cancels the first order in the displacement, and force constants are below 1 Eh / bohr^2.
    if result.frame and result.frame.displacement**2 > result.levels[0].estimated_error:
        yield "symmetrising the nuclei may change the energy by more than its error; the symmetry C1 leaves them"


def _level_warnings(result: Result, asked: float | None) -> Iterator[str]:
    advice = {
        NOT_BOUND: f"no bound state was found below the one-electron threshold, {result.ionization_threshold:.7f} Eh",
        POOR: "the error is over 1 % of the binding energy; --error makes a better basis",
    }
    for flag, reason in advice.items():
        if names := [level.label or str(k) for k, level in enumerate(result.levels, 1) if flag in level.flags]:
            yield f"level {', '.join(names)} {flag}: {reason}"
    for level in result.levels:
        if level.weights and max(level.weights.values()) <= 0.5:
            yield f"level {level.label} is so mixed that no term has half its weight; the label only counts"
    if (excess := result.details.get("non_interacting_excess", 0.0)) < -COLLAPSE:
        yield (
            f"level {result.levels[0].label} collapses: without the interaction it lies {-excess:.1e} (relative) "
            "below the sum of Dirac energies"
        )
    if shortfall := missed_error(result, asked):
        yield shortfall
    system, basis = result.system, result.basis
    lacks_triplets = result.left_out and basis.spin != "triplet" and not (basis.coupling or len(basis.p_exponents))
    if asked and len(system.nuclei) == 1 and lacks_triplets and triplet_part(system) > asked:
        yield "the triplet admixture, which this basis leaves out, exceeds the error asked for; --level includes it"


def missed_error(result: Result, asked: float | None) -> str | None:
    """Why the error asked for was not met, if it was not."""
    worst = max(result.levels, key=lambda level: level.estimated_error)
    if asked is None or worst.estimated_error <= asked:
        return None
    basis = next((block.basis for block in result.blocks if worst in block.levels), result.basis)
    usual = "the levels were optimised one by one, and together they fall short"
    cause = "a level is not bound" if NOT_BOUND in worst.flags else basis.notes.get("ended", usual)
    subject = f"the error of {worst.label}" if worst.label else "the error"
    return f"{subject} is {worst.estimated_error:.1e} Eh with {len(basis)} Gaussians, not {asked:g} as asked: {cause}"
