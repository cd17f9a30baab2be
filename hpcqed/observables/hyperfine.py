"""The nucleus of a hyperfine structure. workflows/hyperfine.py joins the levels of each configuration afterwards."""

import dataclasses
from dataclasses import dataclass

from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.errors import InputError
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem
from hpcqed.model.result import Result
from hpcqed.model.splittings import NuclearMoments
from hpcqed.nopair.observer import Observer
from hpcqed.observables.observable import Observable, Observed

_STRONGEST_POINT = 0.8  # Z alpha; the element of a point nucleus diverges at the root of 3 / 4


@dataclass(frozen=True)
class Hyperfine(Observable):
    moments: NuclearMoments

    def require(self, problem: Problem, basis: Basis | None) -> None:
        if coupling_constant(problem.system) > _STRONGEST_POINT and not problem.system.nuclei[0].radius_fm:
            raise InputError(
                f"beyond Z alpha = {_STRONGEST_POINT}, a hyperfine structure needs a nucleus with a radius"
            )

    def observe(self, observer: Observer) -> None:
        """The states are those of the lines, which `Radiation` takes."""

    def added_to(self, result: Result, problem: Problem, observed: Observed) -> Result:
        moments, warnings = self.moments, result.warnings
        if moments.quadrupole_uncertainty and not moments.quadrupole:
            warnings += (
                "the quadrupole moment of this nucleus is not known, and counts as zero within "
                f"{moments.quadrupole_uncertainty:.2g} barn; --quadrupole-moment gives it",
            )
        lacking = "QED, the recoil and the spread of the moment in the hyperfine structure; not in its uncertainty"
        left_out = result.left_out if result.levels[0].corrections else (*result.left_out, lacking)
        return dataclasses.replace(result, nuclear_moments=moments, warnings=warnings, left_out=left_out)
