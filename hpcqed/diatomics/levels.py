"""Gives the levels of a spectrum and its dissociation energy their parts and their uncertainties."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hpcqed.arrays import Array
from hpcqed.diatomics.spectrum import Spectrum
from hpcqed.diatomics.uncertainties import Sources, higher_orders
from hpcqed.errors import InputError
from hpcqed.model.vibrations import CAUSES, NEAR_LIMIT, PARTS, Itemised, VibrationalLevel, level_label

_LARGEST_NEXT_ORDER = 0.25  # as a share of the non-adiabatic part


def require_apart(spectrum: Spectrum) -> None:
    """Refuses levels that another electronic state disturbs too much for perturbation theory."""
    is_disturbed = higher_orders(spectrum) > _LARGEST_NEXT_ORDER
    if not is_disturbed.any():
        return
    lowest = min(np.flatnonzero(is_disturbed), key=spectrum.numbers.__getitem__)
    (v, rotation), distances = spectrum.numbers[lowest], spectrum.grid.distances
    distance = distances[(spectrum.densities[lowest] * spectrum.sampled.admixtures()).sum(axis=0).argmax()]
    bounds = {"--max-v": v - 1, "--max-j": rotation - 1 if rotation > min(spectrum.counts) else -1}
    ways = " or ".join(f"{option} {bound}" for option, bound in bounds.items() if bound >= 0)
    raise InputError(
        f"the state {spectrum.curve.molecule.label} comes too near another one at about {distance:.2g} bohr, so one "
        f"curve cannot describe its level {level_label(v, rotation)}" + (f"; {ways} leaves that out" if ways else "")
    )


def _parts(spectrum: Spectrum) -> dict[str, Array]:
    """The first two parts are solved for, and the small ones are means. The non-adiabatic one is what remains."""
    terms = spectrum.terms
    clamped = spectrum.solved(terms["clamped"]).energies
    adiabatic = spectrum.solved(terms["clamped"] + terms["adiabatic"]).energies
    small = {part: spectrum.moved_by(terms[part]) for part in PARTS[3:]}
    nonadiabatic = spectrum.own.energies - adiabatic - sum(small.values())
    return {"clamped": clamped, "adiabatic": adiabatic - clamped, "nonadiabatic": nonadiabatic} | small


def _itemised(parts: dict[str, Array], sources: Sequence[Sources]) -> list[dict[str, Any]]:
    """The fields of an `Itemised` for each column."""

    def sizes(chosen: Sequence[Sources]) -> list[float]:
        return list(np.linalg.norm(np.vstack([each.changes for each in chosen]), axis=0).tolist())

    by_part = {part: sizes([each for each in sources if each.part == part]) for part in PARTS}
    by_cause = {cause: sizes([each for each in sources if each.cause == cause]) for cause in CAUSES}
    return [
        {
            "energy": float(sum(values[column] for values in parts.values())),
            "energy_uncertainty": uncertainty,
            "parts": {part: float(values[column]) for part, values in parts.items()},
            "part_uncertainties": {part: values[column] for part, values in by_part.items()},
            "uncertainty_causes": {cause: values[column] for cause, values in by_cause.items()},
        }
        for column, uncertainty in enumerate(sizes(sources))
    ]


def levels_of(spectrum: Spectrum, sources: Sequence[Sources]) -> tuple[list[VibrationalLevel], Itemised | None]:
    """The levels in the spectrum's order, and the dissociation energy of the lowest if the limit is known."""
    curve, parts = spectrum.curve, _parts(spectrum)
    bindings = _itemised({part: curve.threshold[part] - values for part, values in parts.items()}, sources)
    above_lowest = _itemised(
        {part: values - values[0] for part, values in parts.items()},
        [each._replace(changes=each.changes - each.changes[:, :1]) for each in sources],
    )
    levels = []
    for (v, rotation), fields, binding in zip(spectrum.numbers, above_lowest, bindings, strict=True):
        degeneracy = (2 * rotation + 1) * curve.molecule.multiplicity * curve.molecule.spin_weight(rotation)
        flags = (NEAR_LIMIT,) if binding["energy"] < binding["energy_uncertainty"] else ()
        levels.append(VibrationalLevel(**fields, v=v, J=rotation, degeneracy=degeneracy, flags=flags))
    return levels, Itemised(**bindings[0]) if curve.limit else None
