"""The spins and the moments of nuclei, from the table or from the user."""

from hpcqed.atomic.nuclides import Nuclide
from hpcqed.atomic.tables import table
from hpcqed.errors import InputError
from hpcqed.model.constants import ELEMENTS
from hpcqed.model.splittings import NuclearMoments

TABULATED, STATED = "Stone's tables (IAEA, 2019 and 2021)", "the job"
_SQUARE_FM_IN_BARN = 0.01
_LARGEST_DEFORMATION = 0.5  # a bound on the quadrupole moment over Z <r^2>; that of 235U is 0.16, and that of 9Be 0.21


def _rows(charge: float) -> dict[int, dict[str, str]]:
    """Those of one element, by the mass number."""
    return {int(row["A"]): row for row in table("nuclear_moments") if int(row["Z"]) == charge}


def is_spinless(charge: float, nucleons: int) -> bool:
    """A nucleus with even numbers of protons and neutrons has no spin."""
    return charge % 2 == 0 and nucleons % 2 == 0


def tabulated(charge: float, nucleons: int, column: str) -> float | None:
    """One entry of the table, or None if it has none."""
    entry = _rows(charge).get(nucleons, {}).get(column)
    return float(entry) if entry else None


def nuclear_spin(charge: float, nucleons: int) -> float:
    spin = 0.0 if is_spinless(charge, nucleons) else tabulated(charge, nucleons, "spin")
    if spin is None:
        raise InputError(f"the spin of {nucleons}{ELEMENTS[int(charge) - 1]} is not among those that hpcqed knows")
    return spin


def moments_of(
    charge: float, isotope: Nuclide | None, spin: float | None, magnetic: float | None, quadrupole: float | None
) -> NuclearMoments:
    """The moments of a nucleus that has a spin. The last three arguments are the user's own, and count as exact.

    A quadrupole moment that nobody gives is zero, and its uncertainty is a bound on its size.
    """
    nucleons = isotope.nucleons if isotope else 0
    # With another spin the nucleus is an isomer, and the table's moments are not its own.
    is_tabulated = nucleons in _rows(charge) and spin in (None, tabulated(charge, nucleons, "spin"))
    if not is_tabulated and (spin is None or magnetic is None):
        raise InputError(_why_unknown(charge, isotope, spin))

    def with_uncertainty(stated: float | None, column: str) -> tuple[float, float] | None:
        if stated is not None:
            return stated, 0.0
        value = tabulated(charge, nucleons, column) if is_tabulated else None
        return None if value is None else (value, tabulated(charge, nucleons, f"{column}_uncertainty") or 0.0)

    source = STATED if magnetic is not None else TABULATED
    spin, dipole = spin or nuclear_spin(charge, nucleons), with_uncertainty(magnetic, "magnetic")
    assert dipole
    if spin < 1 and quadrupole:
        raise InputError("a nucleus with the spin 1/2 has no quadrupole moment")
    radius = isotope.radius.fm if isotope else 0.0
    bound = _LARGEST_DEFORMATION * charge * radius**2 * _SQUARE_FM_IN_BARN if spin >= 1 else 0.0
    return NuclearMoments(spin, *dipole, *(with_uncertainty(quadrupole, "quadrupole") or (0.0, bound)), source)


def _why_unknown(charge: float, isotope: Nuclide | None, spin: float | None) -> str:
    how = "give --nuclear-spin and --magnetic-moment"
    if isotope is None:
        return f"no element has Z = {charge:g}, so its nucleus is not known; {how}"
    if spin is not None:
        return f"the magnetic moment of {isotope.name} with the spin {spin:g} is not known; give --magnetic-moment"
    others = ", ".join(f"{nucleons}{ELEMENTS[int(charge) - 1]}" for nucleons in _rows(charge))
    advice = f"name an isotope with a known moment ({others}), or {how}" if others else how
    if is_spinless(charge, isotope.nucleons):
        return f"{isotope.name} has no nuclear spin, and so no hyperfine structure; {advice}"
    return f"the spin and the magnetic moment of {isotope.name} are not known to hpcqed; {advice}"
