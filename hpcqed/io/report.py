"""The text report."""

import itertools
import math
import textwrap
from collections.abc import Mapping

from hpcqed.io.budget_report import budget_text, heights, properties_text, totals_text
from hpcqed.io.digits import aligned, rounded_like, with_uncertainty
from hpcqed.io.polarizability_report import polarizabilities_text
from hpcqed.io.splitting_report import g_factor_parts_text, g_factors_text, hyperfine_text
from hpcqed.io.tables import columns_as_text
from hpcqed.io.transition_report import isotope_shifts_text, transitions_text
from hpcqed.model.basis import Basis
from hpcqed.model.constants import ELECTRON_COUNTS
from hpcqed.model.frame import TOLERANCE, Frame
from hpcqed.model.intervals import difference
from hpcqed.model.job import Job
from hpcqed.model.method import Method
from hpcqed.model.problem import Problem
from hpcqed.model.result import NO_BREIT, NO_F_LEVELS, SPURIOUS, Level, Result, Step, TwoBases
from hpcqed.model.system import System
from hpcqed.model.units import hartree_in, symbol

_TEXT_WIDTH = 104
_HAMILTONIANS = {"dc": "Dirac-Coulomb", "dcb": "Dirac-Coulomb-Breit", "h0": "non-interacting"}
_DETAILS = {
    "threshold": "threshold {:.6f} Eh",
    "angle": "rotation angle {:g}",
    "antisymmetriser_defect": "antisymmetriser within {:.1e} of 0 or 1",
    "intersection_defect": "the sum of the L+ within {:.1e} of the number of electrons",
    "non_interacting_excess": "without the interaction, {:+.1e} (relative) from the sum of Dirac energies",
    "brown_ravenhall_states": "{} Brown-Ravenhall states contaminate the space",
    "punched_states": "{} states punched out",
}


def entry(title: str, *lines: str) -> str:
    width = max(14, len(title) + 1)
    return "\n".join(f"{title if k == 0 else '':<{width}}{line}" for k, line in enumerate(lines))


def system_entry(system: System) -> str:
    lines = [
        f"{nucleus.symbol:<3}at ({', '.join(f'{x:.10g}' for x in nucleus.position)}) bohr, "
        + (f"Gaussian nucleus, rms radius {nucleus.radius_fm:g} fm" if nucleus.radius_fm else "point nucleus")
        for nucleus in system.nuclei
    ]
    charge = f"{system.total_charge:+g}" if system.total_charge else "0"
    return entry(
        "System",
        *lines,
        f"{ELECTRON_COUNTS[system.electrons]} electrons, total charge {charge}, 1/alpha = {system.inverse_alpha!r}",
    )


def _vector(values: tuple[float, ...]) -> str:
    return f"({', '.join(f'{round(x, 6) + 0.0:g}' for x in values)})"


def _frame(frame: Frame, symmetry: str) -> list[str]:
    lines = [
        f"point group {frame.group}, within {TOLERANCE:g} bohr; largest displacement {frame.displacement:.1e} bohr"
    ]
    if frame == Frame(frame.group):
        lines.append("origin and axes as in the input")
    else:
        axes = ", ".join(f"{name} = {_vector(axis)}" for name, axis in zip("xyz", frame.axes, strict=True))
        lines += [f"origin at {_vector(frame.origin)} bohr of the input, and the axes", axes]
    if symmetry != frame.group:
        lines.append(f"computed in {symmetry}, since these levels need not be totally symmetric")
    return lines


def heading(job: Job, problem: Problem) -> str:
    entries = [
        entry("Title", *(job.title or "").splitlines()),
        system_entry(problem.system),
        entry("Level", *problem.target.wanted.values()),
        entry("Frame", *(_frame(problem.frame, problem.symmetry or "C1") if problem.frame else ())),
        _asked_error(job.error, job.units),
    ]
    return "\n".join(filter(None, entries))


def basis_heading(basis: Basis, source: str, method: Method) -> str:
    extra = f" and {len(basis.p_exponents)} P functions" if len(basis.p_exponents) else ""
    symmetry = f"{basis.irrep} of {basis.symmetry}" if basis.irrep else basis.symmetry
    described = f"{source}: {len(basis)} Gaussians{extra}, symmetry {symmetry}, spin {basis.spin}"
    if basis.coupling:
        families = (f"{len(rows)} Gaussians for {' and '.join(terms)}" for terms, rows in basis.coupling.runs().items())
        described = f"{source}: {basis.block}; {', '.join(families)}"
    return f"{entry('Basis', described)}\n{method_entry(method)}"


def method_entry(method: Method) -> str:
    return entry("Method", f"{_HAMILTONIANS[method.hamiltonian]}, projector {method.projector}")


def _verification(result: Result) -> list[str]:
    outcome = result.verification
    if outcome["mode"] == "off":
        return ["off"]
    operators = ", ".join(outcome["operators"])
    lines = [
        f"passed ({outcome['mode']}, mpmath at {outcome['bits']} bits)",
        f"{outcome['elements']} elements of {operators} agree to {outcome['element_digits']} digits",
        f"energies re-evaluated from their vectors agree to {outcome['energy_digits']} digits",
    ]
    if "observable_digits" in outcome:
        count, digits = outcome["observable_elements"], outcome["observable_digits"]
        lines.append(f"{count} elements for expectation values agree to {digits} digits")
    if "projection_digits" in outcome:
        lines.append(f"the whole projection, repeated, agrees to {outcome['projection_digits']} digits")
    elif outcome["mode"] == "full":
        lines.append(
            "the projection was not repeated (small bases with h1h2, h2h1, intersection, chain or cutting only)"
        )
    return lines


def _energies(result: Result, units: str) -> str:
    factor, levels = hartree_in(units), result.levels
    kind = ("unprojected " if result.method.projector == "none" else "no-pair ") + result.method.hamiltonian.upper()
    nonrelativistic = rounded_like(
        result.nonrelativistic_energy * factor, levels[0].estimated_error * factor, least_digits=4
    )
    rows = [("non-relativistic", nonrelativistic, "")]
    for number, level in enumerate(levels, 1):
        remarks = list(level.flags)
        if "imaginary_parts" in result.details:
            remarks.insert(0, f"{result.details['imaginary_parts'][number - 1] * factor:+.1e} i")
        rows.append((f"{kind}, {level.label or f'level {number}'}", energy_text(level, units), "  ".join(remarks)))

    physical = [(number, level) for number, level in enumerate(levels, 1) if SPURIOUS not in level.flags]
    if result.method.hamiltonian != "h0":
        for number, level in physical:
            shift = rounded_like(
                (level.energy - level.nonrelativistic_energy) * factor, level.estimated_error * factor, 2
            )
            rows.append((f"relativistic shift {number}", shift, ""))
    for (first, lowest), (number, level) in itertools.product(physical[:1], physical[1:]):
        excitation = with_uncertainty(*(each * factor for each in difference(level, lowest, "energy")))
        rows.append((f"excitation {first} -> {number}", excitation, ""))

    titles, numbers, notes = zip(*rows, strict=True)
    width = max(map(len, titles)) + 2
    cells = zip(titles, aligned(numbers), notes, strict=True)
    lines = [f"{title:<{width}}{number}  {note}".rstrip() for title, number, note in cells]
    digits, left = (7, "one electron") if result.system.electrons == 2 else (4, "two electrons")
    rounded = float(f"{result.ionization_threshold * factor:.{digits}g}")
    threshold = f"{rounded:.7g} {symbol(units)}, non-relativistic, with {left}"
    return "\n".join([entry("Threshold", threshold), entry(f"Energies ({symbol(units)})", *lines)])


def energy_text(level: Level, units: str) -> str:
    """A level's no-pair energy with its error bar."""
    return with_uncertainty(level.energy * hartree_in(units), level.estimated_error * hartree_in(units))


def _asked_error(error: float | None, units: str) -> str:
    """The error that was asked for, also in the units of the report, since a bare number is taken in hartree."""
    if error is None:
        return ""
    converted = "" if units == "hartree" else f", which is {error * hartree_in(units):.3g} {units}"
    return entry("Error asked", f"{error:.3g} Eh{converted}")


def _shares(weights: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {share:{'.6f' if share > 1e-3 else '.1e'}}" for name, share in weights.items())


def _weights(level: Level) -> list[str]:
    return [f"{level.label}: {_shares(weights)}" for weights in (level.weights, level.jj_weights) if weights]


def finished_level(result: Result, units: str) -> str:
    level, verdict = result.levels[0], _verification(result)[0]
    return f"  {level.label}  {energy_text(level, units)}  with {len(result.basis)} Gaussians, verification {verdict}"


def core_entry(result: Result, units: str) -> str:
    """The helium-like ion, against which the ionisation energy of three electrons is taken."""
    return entry("Ion", finished_level(result, units).strip())


def levels_table(result: Result, units: str) -> str:
    """The table of labelled levels, from any number of symmetry blocks."""
    factor, levels = hartree_in(units), result.levels
    columns = {
        "level": [level.label or "" for level in levels],
        "energy": aligned([energy_text(level, units) for level in levels]),
        "above the lowest": heights(levels, "energy", factor),
        "weight": [f"{max(level.weights.values()):.6f}" for level in levels],
        "jj": [_shares(dict(sorted(level.jj_weights.items(), key=lambda pair: -pair[1])[:1])) for level in levels],
        "flags": [", ".join(level.flags) for level in levels],
    }
    table = columns_as_text({title: texts for title, texts in columns.items() if any(texts)})
    totals, lines = totals_text(result, units), transitions_text(result, units)
    parts = [
        entry("Warning", *result.warnings),
        entry("Left out", *(omission for omission in result.left_out if omission in (NO_BREIT, NO_F_LEVELS))),
        f"{'No-pair levels' if totals else 'Levels'}, in {units}",
        table,
        totals and f"\n{totals}",
        lines and f"\n{lines}",
        *(f"\n{text}" for text in (hyperfine_text(result, units), g_factors_text(result)) if text),
        _checked_transitions(result),
    ]
    return "\n".join(filter(None, parts))


def _checked_transitions(result: Result) -> str:
    outcome = result.verification
    if "transition_digits" not in outcome:
        return ""
    count, digits = outcome["transition_elements"], outcome["transition_digits"]
    return "\n" + entry("Verification", f"{count} elements between two levels agree with mpmath to {digits} digits")


def _step(step: Step) -> str:
    route = (
        f"half order and {step['sweeps']} sweep(s)" if step["route"] == "sweeps" else f"full order ({step['reason']})"
    )
    return f"{step['step']} step: {route}, {step['solver']} on {step['ranks']} rank(s) a problem"


def _two_bases(both: TwoBases, units: str) -> list[str]:
    shift_error = f"{max(both['shift_errors'], default=math.inf) * hartree_in(units):.0e} {symbol(units)}"
    return [
        f"the non-relativistic energy comes from {both['nonrelativistic_source']}, "
        f"with {both['nonrelativistic_size']} Gaussians",
        f"the relativistic shift comes from the {both['shift_size']} Gaussians above, and is good to {shift_error}",
        "the error bar covers both",
    ]


def summary(result: Result, units: str) -> str:
    size, details, environment = result.dimensions, result.details, result.environment
    conditioning = ", ".join(f"{name} 1e{round(math.log10(x))}" for name, x in details["conditioning"].items())
    projector = [text.format(details.get(key)) for key, text in _DETAILS.items() if key in details]
    if details.get("ambiguous_states") == []:
        projector.append("every rotated state was assigned to a branch")
    projector[:0] = dict.fromkeys(map(_step, details["steps"]))
    (rows, columns), peak = environment["grid"], max(environment["peak_memory_bytes"]) / 1e9
    mixed = f", {size['dropped_mixed']} mixed" if "dropped_mixed" in size else ""
    entries = [
        entry(
            "Computed on",
            f"{environment['ranks']} rank(s) as a {rows} x {columns} grid, back end {environment['backend']}, "
            f"kernels {environment['kernels']}",
            f"{math.fsum(result.timings.values()):.1f} s, at most {peak:.2f} GB a rank",
        ),
        entry(
            "Dimensions",
            f"whole space {size['whole_space']}, antisymmetric {size['antisymmetric']}, projected {size['projected']}",
        ),
        entry(
            "Conditioning",
            f"metric {conditioning}",
            f"dropped {size['dropped_even']} even{mixed} and {size['dropped_odd']} odd combinations",
        ),
        entry("Projector", *projector),
        entry("Verification", *_verification(result)),
        findings(result, units),
    ]
    return "\n".join(filter(None, entries))


def findings(result: Result, units: str) -> str:
    """The energies of one symmetry block, with their doubts and all that was asked for."""
    details = result.details
    entries = [
        entry("Weights", *(line for level in result.levels if level.label for line in _weights(level))),
        entry("Two bases", *(_two_bases(details["two_bases"], units) if "two_bases" in details else ())),
        entry("Counted", *textwrap.wrap(details.get("states_counted", ""), _TEXT_WIDTH)),
        entry("Left out", *result.left_out),
        entry("Warning", *result.warnings),
        _energies(result, units),
    ]
    for number, level in enumerate(result.levels, 1):
        name = level.label or f"level {number}"
        texts = [properties_text(level, name, units), budget_text(result, level, name, units)]
        texts += [polarizabilities_text(level, name), g_factor_parts_text(level)]
        entries += [f"\n{text}" for text in texts if text]
    entries += [f"\n{text}" for text in (isotope_shifts_text(result, units), hyperfine_text(result, units)) if text]
    return "\n".join(filter(None, entries))


def spectrum(result: Result, units: str) -> str:
    """The tables of named levels, and then their properties and polarisabilities."""
    properties = (properties_text(level, level.label or "", units) for level in result.levels)
    polarizabilities = (polarizabilities_text(level, level.label or "") for level in result.levels)
    return "\n\n".join(filter(None, [levels_table(result, units), *properties, *polarizabilities]))
