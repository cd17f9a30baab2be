"""The warnings of a result: whatever makes it doubtful beyond its error bars."""

import dataclasses
from collections.abc import Iterator, Sequence

from hpcqed.accuracy.omissions import uncounted_admixture
from hpcqed.atomic.nuclides import has_isotopes, known_radii
from hpcqed.io.records import system_line
from hpcqed.model.constants import ELECTRON_COUNTS
from hpcqed.model.problem import Problem
from hpcqed.model.result import NOT_BOUND, POOR, Result
from hpcqed.model.system import System, is_atom, with_radius
from hpcqed.optimizer.descent import Descent

_PLAUSIBLE_CHARGE = 2  # of a molecule
_RADIUS_MARGIN = 1.2  # a radius that lies beyond the known ones by this factor is doubted


def input_warnings(result: Result, radius_is_implied: bool) -> Iterator[str]:
    """Signs that the basis or the nuclei are not the ones that the user meant.

    An atom's radius that the corrections imply is no reason to doubt a basis for the point nucleus.
    """
    system, basis = result.system, result.basis
    here = system_line(system)
    accepted = [here]
    if radius_is_implied and is_atom(system):
        accepted.append(system_line(with_radius(system, 0.0)))
    made_for = basis.notes.get("system", here)
    if made_for not in accepted:
        yield f"the basis was made for [{made_for}], but the nuclei are [{here}] (bohr)"
    elif is_atom(system) and any(system.nuclei[0].position) and not basis.shifts.any():
        yield "the functions sit at the origin, but the nucleus does not"
    if not is_atom(system) and system.total_charge > _PLAUSIBLE_CHARGE:
        count = ELECTRON_COUNTS[system.electrons]
        charge = f"{system.total_charge:+g}"
        yield f"with only {count} electrons, this molecule has the total charge {charge}; is that meant?"
    yield from _implausible_radii(system)
    # Symmetry cancels the first order in the displacement, and force constants are below 1 Eh / bohr^2.
    if result.frame and result.frame.displacement**2 > result.levels[0].estimated_error:
        yield "symmetrising the nuclei may change the energy by more than its error; the symmetry C1 leaves them"


def _implausible_radii(system: System) -> Iterator[str]:
    """A warning for each radius that is far from those of the element's isotopes, as one in another unit is."""
    kinds = dict.fromkeys(dataclasses.replace(nucleus, position=(0, 0, 0)) for nucleus in system.nuclei)
    for nucleus in kinds:
        if nucleus.radius_fm and has_isotopes(nucleus.charge):
            least, greatest = known_radii(nucleus.charge)
            if not least / _RADIUS_MARGIN < nucleus.radius_fm < greatest * _RADIUS_MARGIN:
                known = f"{least:.2f} to {greatest:.2f}" if greatest > least + 0.01 else f"about {least:.2f}"
                yield (
                    f"the radius {nucleus.radius_fm:g} fm is far from that of {nucleus.symbol}, {known} fm; "
                    "it has to be the root-mean-square radius in femtometres"
                )


def level_warnings(result: Result, problem: Problem) -> Iterator[str]:
    """Flags, strong mixing, and an admixture that the error bars lack."""
    ion = "one-electron" if result.system.electrons == 2 else "two-electron"
    advice = {
        NOT_BOUND: f"no bound state was found below the {ion} threshold, {result.ionization_threshold:.7f} Eh",
        POOR: "the error is over 1 % of the binding energy; --error makes a better basis",
    }
    names = [level.label or str(number) for number, level in enumerate(result.levels, 1)]
    for flag, reason in advice.items():
        flagged = [name for name, level in zip(names, result.levels, strict=True) if flag in level.flags]
        if flagged:
            yield f"level {', '.join(flagged)} {flag}: {reason}"
    for level in result.levels:
        if level.weights and max(level.weights.values()) <= 0.5:
            yield f"level {level.label} is so mixed that no term has half its weight; the label only counts"
    if problem.error and (uncounted_admixture(problem, result.basis) or 0.0) > problem.error:
        kind = "admixture of other terms" if result.basis.spin in ("triplet", "quartet") else "triplet admixture"
        yield f"the {kind}, which this basis leaves out, exceeds the error asked for; --level includes it"


def rival_warnings(result: Result, descents: Sequence[Descent]) -> Iterator[str]:
    """An energy is right even if its state has changed places with a near one, but nothing else of the state is."""
    for number, (level, found) in enumerate(zip(result.levels, descents, strict=False), 1):
        if found.has_rival:
            yield (
                f"level {level.label or number}: another state of its symmetry may lie within the error bar, so all "
                "but the energy may belong to that state; a smaller --error tells them apart"
            )


def missed_error(result: Result, asked: float | None, cause: str) -> str | None:
    """The warning that the error that was asked for was not met, or None if it was."""
    worst = max(result.levels, key=lambda level: level.estimated_error)
    if asked is None or worst.estimated_error <= asked:
        return None
    subject = f"the error of {worst.label}" if worst.label else "the error"
    size = len(result.basis)
    return f"{subject} is {worst.estimated_error:.1e} Eh with {size} Gaussians, not {asked:g} as asked: {cause}"
