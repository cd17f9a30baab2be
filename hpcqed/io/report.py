"""The text report."""

import itertools
import math
from collections.abc import Mapping

from hpcqed.io.budget_report import budget_text, properties_text, totals_text
from hpcqed.io.tables import as_text, column
from hpcqed.model.basis import Basis
from hpcqed.model.constants import decimals, hartree_in
from hpcqed.model.frame import TOLERANCE, Frame
from hpcqed.model.method import Method
from hpcqed.model.problem import Problem
from hpcqed.model.result import SPURIOUS, Level, Result, Step
from hpcqed.model.system import System

_HAMILTONIANS = {"dc": "Dirac-Coulomb", "dcb": "Dirac-Coulomb-Breit", "h0": "non-interacting (h1 + h2)"}
_DETAILS = {
    "threshold": "threshold {:.6f} Eh",
    "angle": "rotation angle {:g}",
    "antisymmetriser_defect": "antisymmetriser within {:.1e} of 0 or 1",
    "intersection_defect": "L1+ + L2+ within {:.1e} of 2",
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
    return entry("System", *lines, f"two electrons, total charge {charge}, 1/alpha = {system.inverse_alpha!r}")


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


def heading(title: str | None, problem: Problem) -> str:
    entries = [
        entry("Title", *(title or "").splitlines()),
        system_entry(problem.system),
        entry("Level", *problem.target.wanted.values()),
        entry("Frame", *(_frame(problem.frame, problem.symmetry or "C1") if problem.frame else ())),
    ]
    return "\n".join(filter(None, entries))


def basis_heading(basis: Basis, source: str, method: Method) -> str:
    extra = f" and {len(basis.p_exponents)} P functions" if len(basis.p_exponents) else ""
    described = f"{source}: {len(basis)} Gaussians{extra}, symmetry {basis.symmetry}, spin {basis.spin}"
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
    factor, levels, symbol = hartree_in(units), result.levels, "Eh" if units == "hartree" else units

    def line(name: str, value: float, error: float | None = None) -> str:
        return f"{name:<26}{value * factor:22.{decimals(units)}f}" + (f" +- {error * factor:.1e}" if error else "")

    name = ("unprojected " if result.method.projector == "none" else "no-pair ") + result.method.hamiltonian.upper()
    lines = [line("non-relativistic", result.nonrelativistic_energy)]
    for number, level in enumerate(levels, 1):
        remarks = list(level.flags)
        if "imaginary_parts" in result.details:
            remarks.insert(0, f"{result.details['imaginary_parts'][number - 1] * factor:+.1e} i")
        lines.append(
            "  ".join(
                [line(f"{name}, {level.label or f'level {number}'}", level.energy, level.estimated_error), *remarks]
            )
        )
    physical = [(number, level) for number, level in enumerate(levels, 1) if SPURIOUS not in level.flags]
    derived = []
    for number, level in physical:
        if result.method.hamiltonian != "h0":
            derived.append(line(f"relativistic shift {number}", level.energy - level.nonrelativistic_energy))
    for (first, lowest), (number, level) in itertools.product(physical[:1], physical[1:]):
        error = level.estimated_error + lowest.estimated_error
        derived.append(line(f"excitation {first} -> {number}", level.energy - lowest.energy, error))
    threshold = f"{result.ionization_threshold * factor:.7g} {symbol}, non-relativistic, with one electron"
    return "\n".join([entry("Threshold", threshold), entry(f"Energies ({symbol})", *lines, *derived)])


def _shares(weights: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {share:{'.6f' if share > 1e-3 else '.1e'}}" for name, share in weights.items())


def _weights(level: Level) -> list[str]:
    return [f"{level.label}: {_shares(weights)}" for weights in (level.weights, level.jj_weights) if weights]


def finished_level(result: Result, units: str) -> str:
    level, factor = result.levels[0], hartree_in(units)
    energy = f"{level.energy * factor:.{decimals(units)}f} +- {level.estimated_error * factor:.1e}"
    return f"  {level.label}  {energy}  with {len(result.basis)} Gaussians, verification {_verification(result)[0]}"


def levels_table(result: Result, units: str) -> str:
    """The table of labelled levels, from any number of symmetry blocks."""
    factor, digits = hartree_in(units), f".{decimals(units)}f"
    rows = [
        {
            "level": level.label,
            "energy": level.energy * factor,
            "error": level.estimated_error * factor,
            "above the lowest": (level.energy - result.energy) * factor,
            "weight": max(level.weights.values()),
            "jj": _shares(dict(sorted(level.jj_weights.items(), key=lambda pair: -pair[1])[:1])) or None,
        }
        for level in result.levels
    ]
    formats = {"level": "", "energy": digits, "error": ".1e", "above the lowest": digits, "weight": ".6f"}
    table = as_text(rows, formats | ({"jj": ""} if any(column(rows, "jj")) else {}))
    totals = totals_text(result, units)
    title = f"{'No-pair levels' if totals else 'Levels'}, in {units}"
    return "\n".join(filter(None, [entry("Warning", *result.warnings), title, table, totals and f"\n{totals}"]))


def _step(step: Step) -> str:
    route = (
        f"half order and {step['sweeps']} sweep(s)" if step["route"] == "sweeps" else f"full order ({step['reason']})"
    )
    return f"{step['step']} step: {route}, {step['solver']} on {step['ranks']} rank(s) a problem"


def summary(result: Result, units: str) -> str:
    size, details, environment = result.dimensions, result.details, result.environment
    conditioning = ", ".join(f"{name} 1e{round(math.log10(x))}" for name, x in details["conditioning"].items())
    projector = [text.format(details.get(key)) for key, text in _DETAILS.items() if key in details]
    if details.get("ambiguous_states") == []:
        projector.append("every rotated state was assigned to a branch")
    projector[:0] = map(_step, details["steps"])
    (rows, columns), peak = environment["grid"], max(environment["peak_memory_bytes"]) / 1e9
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
            f"dropped {size['dropped_even']} even and {size['dropped_odd']} odd combinations",
        ),
        entry("Projector", *projector),
        entry("Verification", *_verification(result)),
        entry("Weights", *(line for level in result.levels if level.label for line in _weights(level))),
        entry("Left out", *result.left_out),
        entry("Warning", *result.warnings),
        _energies(result, units),
    ]
    for number, level in enumerate(result.levels, 1):
        name = level.label or f"level {number}"
        texts = properties_text(level, name, units), budget_text(level, name, result.isotope, units)
        entries += [f"\n{text}" for text in texts if text]
    return "\n".join(filter(None, entries))
