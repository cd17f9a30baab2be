"""The warnings of a result: whatever makes it doubtful beyond its error bars."""

import dataclasses
from collections.abc import Iterator

from hpcqed.accuracy.collapse import has_collapsed
from hpcqed.accuracy.omissions import has_closed_core, triplet_part
from hpcqed.atomic.nuclides import has_isotopes, known_radii
from hpcqed.io.records import system_line
from hpcqed.model.constants import ELECTRON_COUNTS
from hpcqed.model.result import NOT_BOUND, POOR, Result
from hpcqed.model.system import System, is_atom, with_radius

_PLAUSIBLE_CHARGE = 2  # of a molecule
_RADIUS_MARGIN = 1.2  # a radius that lies beyond the known ones by this factor is doubted
_LEVELS_FALL_SHORT = "the levels were optimised one by one, and together they fall short"
_OTHER_TERMS = "what the optimiser does not see, such as the admixtures of other terms, converges too slowly"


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


def level_warnings(result: Result, asked: float | None) -> Iterator[str]:
    """Flags, strong mixing, collapse, and whatever keeps the levels from the error that was `asked`."""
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
    excess = result.details.get("non_interacting_excess", 0.0)
    if has_collapsed(excess):
        yield (
            f"level {names[0]} collapses: without the interaction it lies {-excess:.1e} (relative) "
            "below the sum of Dirac energies"
        )
    if shortfall := missed_error(result, asked):
        yield shortfall
    if asked and _lacks_triplets(result) and triplet_part(result.system) > asked:
        yield "the triplet admixture, which this basis leaves out, exceeds the error asked for; --level includes it"


def _lacks_triplets(result: Result) -> bool:
    """Whether this is an atom's closed core without the functions of its triplet admixture."""
    basis = result.basis
    has_admixtures = basis.coupling is not None or len(basis.p_exponents) > 0
    return has_closed_core(result.system, basis) and bool(result.left_out) and not has_admixtures


def missed_error(result: Result, asked: float | None) -> str | None:
    """Why the error that was asked for was not met, or None if it was."""
    worst = max(result.levels, key=lambda level: level.estimated_error)
    if asked is None or worst.estimated_error <= asked:
        return None
    basis = next((block.basis for block in result.blocks if worst in block.levels), result.basis)
    if NOT_BOUND in worst.flags:
        cause = "a level is not bound"
    else:
        cause = basis.notes.get("ended", _OTHER_TERMS if worst.label else _LEVELS_FALL_SHORT)
    subject = f"the error of {worst.label}" if worst.label else "the error"
    return f"{subject} is {worst.estimated_error:.1e} Eh with {len(basis)} Gaussians, not {asked:g} as asked: {cause}"
