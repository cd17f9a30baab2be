"""Levels and lines as ExoMol's files .states and .trans. Energies are in 1/cm, and the levels count from 1."""

from collections.abc import Sequence

from hpcqed.model.transition import Transition
from hpcqed.model.units import hartree_in
from hpcqed.model.vibrations import VibrationalLevel


def states_text(levels: Sequence[VibrationalLevel]) -> str:
    """The columns are the number, the energy, the degeneracy, J, the uncertainty and v."""
    factor = hartree_in("cm-1")
    return "".join(
        f"{number:12d} {level.energy * factor:12.6f} {level.degeneracy:6d} {level.J:7d} "
        f"{level.energy_uncertainty * factor:12.6f} {level.v:4d}\n"
        for number, level in enumerate(levels, 1)
    )


def trans_text(levels: Sequence[VibrationalLevel], lines: Sequence[Transition]) -> str:
    """The columns are the numbers of the upper and of the lower level, the rate and the wavenumber."""
    numbers, factor = {level.label: number for number, level in enumerate(levels, 1)}, hartree_in("cm-1")
    return "".join(
        f"{numbers[line.upper]:12d} {numbers[line.lower]:12d} {line.rate:10.4e} {line.energy * factor:15.6f}\n"
        for line in lines
    )
