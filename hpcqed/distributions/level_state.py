"""One level's state as a user asks about it: this checks the arguments, and adds the uncertainties."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.distributions.density import densities
from hpcqed.distributions.radial import INNERMOST, RadialDistribution
from hpcqed.errors import InputError
from hpcqed.model.choices import choose, converting
from hpcqed.model.method import POSITIVE_PROJECTORS
from hpcqed.model.observables import CONTACT, R1, R12
from hpcqed.model.result import Result
from hpcqed.model.sources import Source, exact_nuclei
from hpcqed.model.system import MAX_COORDINATE
from hpcqed.model.uncertainty import Kind
from hpcqed.nopair.observer import PRECISE, ROUGH
from hpcqed.operators.observation import ExpectationValues, States
from hpcqed.parallel import stack
from hpcqed.parallel.team import Team

_LEAST_SLACK = 0.2  # by which a function's power of 1 / r must stay below the one at which its mean diverges
_DOUBTFUL = 0.1  # a mean gets a warning if its uncertainty exceeds this share of the mean of |f|


class MeanValue(NamedTuple):
    value: float
    uncertainty: float
    doubt: str | None


class LevelState:
    """The methods are collective over their team."""

    def __init__(self, result: Result, number: int) -> None:
        """`result` is that of one symmetry block, and `number` the place of the level in it."""
        if not result.samples:
            choices = ", ".join(POSITIVE_PROJECTORS)
            raise InputError(
                f"a density or a mean needs one of the projectors {choices}, not {result.method.projector}"
            )
        self._result, self._samples = result, result.samples[number]
        self._distributions: dict[str, RadialDistribution] = {}

    def _states(self, team: Team, tolerance: float, with_thinned: bool = True) -> ExpectationValues:
        basis, functions = self._result.basis, self._result.wave_function.functions
        states = self._samples.all if with_thinned else [self._samples.own]
        return ExpectationValues(team, States(basis, functions, states), tolerance)

    def density(self, team: Team, points: Any, with_errors: bool) -> tuple[Array, Array]:
        """The values and their uncertainties, which are zero unless they are asked for."""
        with converting("points", "rows of x, y, z"):
            given = np.array(points, dtype=float)
        if given.shape[-1:] != (3,) or not given.size:
            raise InputError(f"points need x, y and z along their last axis, but have the shape {given.shape}")
        if not (np.abs(given) <= MAX_COORDINATE).all():
            raise InputError(f"points must be finite, and within {MAX_COORDINATE:g} bohr of the origin")
        rows = given.reshape(-1, 3)
        if frame := self._result.frame:
            rows = ((rows - frame.origin) @ np.transpose(frame.axes)).round(13)  # what lies on an axis stays there
        with stack.one_blas_thread():
            own, *thinned = densities(self._states(team, ROUGH, with_errors), rows)
        changes = np.reshape(thinned, (-1, len(own))) - own
        errors = calibration.THINNING_MARGINS["contact"] * np.linalg.norm(changes, axis=0)
        return own.reshape(given.shape[:-1])[()], errors.reshape(given.shape[:-1])[()]

    def expectation(self, team: Team, function: Callable[[float], float], of: str) -> MeanValue:
        if not callable(function):
            raise InputError(f"function must be one such as lambda r: r**2, not {function!r:.40}")
        of, checked = choose(of, ("r1", "r12"), "distance"), partial(_value_at, function)
        power, limit = _power_at_zero(checked), self._diverging_power(of)
        if power > limit - _LEAST_SLACK:
            raise InputError(
                f"the function is too singular: it grows as 1/r^{power:.3g} at {of} = 0, and its mean diverges from "
                f"1/r^{limit:.3g} on. Only powers below {limit - _LEAST_SLACK:.3g} can be computed"
            )
        mean = self._distribution(team, of).mean(checked)
        kind: Kind = "contact" if power > 2 else "pair"
        of_basis = self._samples.holding(mean.values).uncertainty(float, kind).size
        value, uncertainty, doubt = mean.values[0], math.hypot(of_basis, mean.error), None
        if not uncertainty <= _DOUBTFUL * mean.size:
            cause = "the function is too singular or too rough"
            if of_basis > mean.error:
                cause = "the basis is too small, or the function grows too fast where the basis ends"
            doubt = f"the mean {value:.6g} is uncertain by {uncertainty:.2g}: {cause}"
        return MeanValue(value, uncertainty, doubt)

    def _diverging_power(self, of: str) -> float:
        """That of 1 / r. At a point nucleus the Dirac density goes as r^(2 gamma - 2), and else it stays finite."""
        system = self._result.system
        charges = [nucleus.charge for nucleus in system.nuclei if of == "r1" and not nucleus.radius_fm]
        return 1 + 2 * math.sqrt(1 - (max(charges, default=0.0) / system.inverse_alpha) ** 2)

    def _distribution(self, team: Team, of: str) -> RadialDistribution:
        """It takes a hundred passes over the pairs of Gaussians, and then serves every function."""
        if of not in self._distributions:
            nuclei = exact_nuclei(self._result.system, self._result.basis.symmetry)
            total = Fraction(sum(nucleus.charge for nucleus in nuclei))
            centres = tuple(Source(nucleus.charge / total, nucleus.position) for nucleus in nuclei)
            distance = (R1, centres) if of == "r1" else (R12, CONTACT)
            with stack.one_blas_thread():
                self._distributions[of] = RadialDistribution(self._states(team, PRECISE), *distance)
        return self._distributions[of]


def _value_at(function: Callable[[Any], Any], r: float) -> float:
    """The user's function, which must give a finite real number."""
    try:
        with np.errstate(all="ignore"):
            value = np.asarray(function(np.float64(r)))
    except ArithmeticError:
        value = np.asarray(math.inf)
    if value.size != 1 or not isinstance(value.item(), Real):
        raise InputError(f"the function must give one real number, but at r = {r:.3g} it gives {value!r:.60}")
    if not math.isfinite(value.item()):
        raise InputError(f"the function is too singular: it is {value.item()} at r = {r:.3g} bohr")
    return float(value.item())


def _power_at_zero(function: Callable[[float], float]) -> float:
    """The s with which the function grows as 1 / r^s at the smallest distances."""
    inner, outer = (max(abs(function(r)), 1.0) for r in (INNERMOST, math.sqrt(INNERMOST)))
    return round(math.log(inner / outer) / math.log(1 / math.sqrt(INNERMOST)), 9)
