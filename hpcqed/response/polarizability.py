"""The polarisability at one frequency, with its parts and its uncertainty, from the poles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpcqed import calibration
from hpcqed.accuracy.omissions import triplet_part
from hpcqed.arrays import Array
from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.model.polarizability import RESONANT, Polarizability
from hpcqed.model.system import largest_charge
from hpcqed.response.oscillators import Oscillators, tensor_parts
from hpcqed.response.spectrum import Spectrum, Stages
from hpcqed.response.state import Responding

_NOTICEABLE = 0.1  # the share of the polarisability from which a pole of uncertain place spoils it
_KRYLOV_ERROR = 0.01  # of the negative-energy part
_CORE_SCREENING = 0.4
_BETHE_SHARE = 0.02  # of the QED part; the field changes the Bethe logarithm and the Araki-Sucher term too


@dataclass(frozen=True)
class Polarizabilities:
    state: Responding
    spectrum: Spectrum
    corrections: Sequence[str]  # the name of each perturbation: mass or qed
    nuclear_mass: float  # infinite for clamped nuclei
    has_interaction: bool

    @property
    def gap_error(self) -> float:
        """Common to all poles: the level's own error, and the admixtures that the intermediate states lack."""
        return math.hypot(self.state.error, triplet_part(self.state.system) * self.has_interaction)

    @cached_property
    def _stages(self) -> list[Stages]:
        """The whole ones, and then the reduced ones. The nucleus moves in all stages but the first."""
        mass, system = self.nuclear_mass, self.state.system
        # The reduced mass stretches the atom, and an ion's nucleus follows the field too.
        stretch = 1 + 1 / mass
        dipole = stretch * (1 + system.total_charge / (mass + system.electrons))
        return [
            [first, *(Oscillators(gaps / stretch, strengths * dipole**2) for gaps, strengths in others)]
            for first, *others in (self.spectrum.whole, *self.spectrum.reduced)
        ]

    def at(self, frequency: float) -> Polarizability:
        if self._is_resonant(frequency):
            return Polarizability(frequency, flags=(RESONANT,))
        whole, *reduced = np.array([[each.at(frequency) for each in stages] for stages in self._stages])
        # What each stage adds and the errors of that, as [stage, part of the tensor]
        parts, *of_bases = (np.diff(each[..., 0], axis=0, prepend=0) for each in (whole, *(reduced - whole)))
        others = np.abs(parts) * self._relative_errors()[:, None]
        of_state = np.linalg.norm(whole[-1, :, 1:] - whole[-1, :, :1], axis=1)
        of_gaps = self._stages[0][-1].slope_at(frequency)[:, 0] * self.gap_error
        others[0] = np.hypot(calibration.THINNING_MARGINS["amplitude"] * of_state, of_gaps)
        others[0] = np.hypot(others[0], self._of_unreached_core)
        others[0, 1:] = np.hypot(others[0, 1:], self._of_admixtures(frequency))
        errors = np.hypot(calibration.INTERMEDIATE_MARGIN * np.linalg.norm(of_bases, axis=0), others)

        negative, of_negative = self._negative(frequency)
        parts, errors = np.insert(parts, 1, negative, axis=0), np.insert(errors, 1, of_negative, axis=0)
        names, tensor = ["positive_energy", "negative_energy", *self.corrections], tensor_parts(self.state)
        values = dict(zip(tensor, parts.sum(axis=0).tolist(), strict=True))
        uncertainties = np.linalg.norm(errors, axis=0).tolist()
        return Polarizability(
            frequency,
            parts=dict(zip(names, parts[:, 0].tolist(), strict=True)),
            part_uncertainties=dict(zip(names, errors[:, 0].tolist(), strict=True)),
            **values,
            **{f"{name}_uncertainty": each for name, each in zip(tensor, uncertainties, strict=True)},
        )

    def _relative_errors(self) -> Array:
        """What the formula of each stage leaves out. The corrections act on the large components alone."""
        relativity = coupling_constant(self.state.system) ** 2
        shares = {"mass": 2 * relativity + 3 / self.nuclear_mass, "qed": 2 * relativity + _BETHE_SHARE}
        return np.array([0.0, *(shares[name] for name in self.corrections)])

    @property
    def _of_unreached_core(self) -> float:
        """A 1s electron has 9 / 2 Z^4, and the other one screens it."""
        screened_charge = max(largest_charge(self.state.system) - _CORE_SCREENING, 1.0)
        return self.state.unreached_electrons * 4.5 / screened_charge**4

    def _of_admixtures(self, frequency: float) -> float:
        """What the terms that only the spins admix may add to a part other than the scalar, in which they cancel."""
        system, (gaps, strengths) = self.state.system, self.spectrum.whole[0]
        if self.state.symmetry.terms[0].startswith("1") or not self.has_interaction:
            return 0.0
        size = np.abs(strengths[:, 0, 0] * 2 * gaps / (gaps**2 - frequency**2)).sum()
        return float(calibration.ADMIXED_ERROR * coupling_constant(system) ** 2 / largest_charge(system) * size)

    def _negative(self, frequency: float) -> tuple[Array, Array]:
        """The part of the negative energies, and its error.

        The oscillator strengths of all Dirac states add up to zero. That says how much of them the basis holds.
        """
        negative, positive = self.spectrum.negative, self.spectrum.whole[0]
        held = -negative.total / positive.total
        values = negative.at(frequency)[:, 0] / held
        of_scalar = _KRYLOV_ERROR + abs(1 - held) * coupling_constant(self.state.system) ** 2
        errors = np.full_like(values, abs(values[0]) * math.hypot(of_scalar, 1 / held - 1))
        errors[0] = abs(values[0]) * of_scalar
        return values, errors

    @cached_property
    def _pole_errors(self) -> Array:
        """How far each pole lies from the nearest one in the reduced bases, and what all poles have in common."""
        gaps, *reduced = (stages[-1].gaps for stages in self._stages)
        distances = [np.abs(gaps[:, None] - each).min(axis=1) for each in reduced]
        return np.asarray(calibration.INTERMEDIATE_MARGIN * np.linalg.norm(distances, axis=0) + self.gap_error)

    def _is_resonant(self, frequency: float) -> bool:
        """Whether the frequency lies within the error of a pole that matters."""
        gaps, strengths = self._stages[0][-1]
        distances = np.abs(np.abs(gaps) - frequency)
        if not distances.all():
            return True
        is_near = (distances <= self._pole_errors) & (gaps < self.state.binding)
        effects = strengths[:, 0, 0] / distances
        return bool(effects[is_near].sum() > _NOTICEABLE * effects[~is_near].sum())
