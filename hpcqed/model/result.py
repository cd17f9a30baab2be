"""The outcome of a calculation."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypedDict

from hpcqed.arrays import Array
from hpcqed.model.basis import Basis
from hpcqed.model.frame import Frame
from hpcqed.model.method import Method
from hpcqed.model.polarizability import Polarizability
from hpcqed.model.splittings import HyperfineLevel, NuclearMoments
from hpcqed.model.system import System
from hpcqed.model.transition import Transition
from hpcqed.model.uncertainty import Samples, Uncertainty
from hpcqed.model.units import energy_unit, hartree_in

NOT_BOUND, POOR, SPURIOUS = "not bound", "poorly described", "spurious"
NO_BREIT = "the Breit interaction, which the fine structure needs even for its order; --hamiltonian dcb has it"
FIRST_F_SHELL = 4
NO_F_LEVELS = "the F levels and all others with l >= 3, and the lines that begin or end in them"
GROUND_LEVELS = {2: "1 1S0", 3: "2 2S1/2"}  # of an atom, by the number of electrons


class Step(TypedDict):
    """How the h1 or the h2 step found its positive branch."""

    step: str
    route: str  # sweeps or full
    reason: str | None  # for the full diagonalisation
    sweeps: int
    solver: str  # SLEPc's, for each of the step's eigenproblems
    ranks: int  # that it ran on


class TwoBases(TypedDict):
    """How a result joins the relativistic shift of its own basis with the non-relativistic energy of a larger one."""

    shift_size: int
    nonrelativistic_size: int
    nonrelativistic_source: str
    shift_errors: list[float]  # the part of each level's error that belongs to the shift


class Details(TypedDict, total=False):
    """Figures of a calculation. The first three are always there; the others belong to some methods."""

    coulomb_energies: list[float]  # the sum of <1/r_ij> in each level
    conditioning: dict[str, float]  # for each component, about 1 / the smallest eigenvalue of its metric
    steps: list[Step]  # those that ran, and were not read from a checkpoint
    antisymmetriser_defect: float
    intersection_defect: float
    non_interacting_excess: float  # of a heavy ion's level: h1 + h2 over the sum of Dirac energies, relative
    two_bases: TwoBases
    threshold: float
    brown_ravenhall_states: int
    spurious_levels: list[int]
    punched_states: int
    angle: float
    ambiguous_states: list[float]  # the real parts of their energies
    imaginary_parts: list[float]
    overlaps: list[float]  # the weight of each level's non-relativistic state in it
    states_counted: str  # which states the numbers of levels without a label count
    nuclear_mass: float  # of the corrections' isotope, in electron masses
    radius_source: str  # of an atom with corrections: measured, fitted or stated
    ionization_limit: str  # the orbital in which an atom's ionisation energy leaves the ion
    polarizability_sum_rules: list[float]  # for each level, the sum of its oscillator strengths over the due value


class Verification(TypedDict, total=False):
    mode: str
    passed: bool | None  # None if off; a failure raises an error
    bits: int
    elements: int
    operators: list[str]
    element_digits: int
    energy_digits: int
    projection_digits: int
    observable_elements: int  # of the operators of properties and corrections
    observable_digits: int
    transition_elements: int
    transition_digits: int


class Environment(TypedDict):
    backend: str
    ranks: int
    grid: list[int]
    kernels: str
    peak_memory_bytes: list[int]  # of each rank
    versions: dict[str, str]


@dataclass(frozen=True, eq=False)
class WaveFunction:
    """Normalised states as sums over components c and functions f of coefficients[c][state, f] D_c f.

    `functions` has a row (Gaussian, spin function, symmetriser) for each f. The exact coefficient is the sum of
    `coefficients` and `low_parts`, a double-double. `weights[c][state]` is the norm within a component.
    """

    system: System
    basis: Basis
    energies: tuple[float, ...]
    functions: Array = field(repr=False)
    coefficients: Mapping[str, Array] = field(repr=False)
    corrections: Mapping[str, Array] = field(repr=False)  # the stored name of `low_parts`
    weights: Mapping[str, Array]

    @property
    def low_parts(self) -> Mapping[str, Array]:
        """What rounding to double precision takes from each of the `coefficients`."""
        return self.corrections


@dataclass(frozen=True)
class Correction:
    """One term of a level's budget, in hartree, or one part of its g factor."""

    value: float
    uncertainty: float
    method: str  # begins with computed, model or omitted


@dataclass(frozen=True)
class Level:
    """One level of a result. Energies are in hartree, and include the nuclear repulsion."""

    label: str | None
    energy: float
    nonrelativistic_energy: float  # of the same state in the same basis
    estimated_error: float  # the distance of `energy` from the complete-basis limit of its spin and symmetry
    flags: tuple[str, ...] = ()  # NOT_BOUND, POOR or SPURIOUS
    weights: Mapping[str, float] = field(default_factory=dict, hash=False)  # of the terms, if it has a label
    jj_weights: Mapping[str, float] = field(default_factory=dict, hash=False)
    # None unless they were asked for
    properties: Mapping[str, float] | None = field(default=None, hash=False)  # of the non-relativistic state
    corrections: Mapping[str, Correction] | None = field(default=None, hash=False)
    total_energy: float | None = None
    uncertainty: float | None = None  # of the total, with `estimated_error` in it
    ionization_energy: float | None = None  # of an atom
    ionization_uncertainty: float | None = None
    # The total energy less that of another isotope, which is the sum of the mass shift and the field shift
    isotope_shift: float | None = None
    isotope_shift_uncertainty: float | None = None
    mass_shift: float | None = None
    field_shift: float | None = None
    # Only where all decays were computed: the lifetime in seconds, or else the reason why there is none
    lifetime: float | None = None
    lifetime_uncertainty: float | None = None
    no_lifetime: str | None = None
    # The uncertainties of "energy", "total_energy" and "isotope_shift" by their sources, for the intervals
    uncertainty_parts: Mapping[str, Uncertainty] = field(default_factory=dict, hash=False, repr=False)
    property_uncertainties: Mapping[str, float] | None = field(default=None, hash=False)  # by the keys of `properties`
    polarizabilities: tuple[Polarizability, ...] | None = None  # the static one is first
    lifetime_lacks: str | None = None  # decays that are not computed, and that count only in the uncertainty
    # The constants of the magnetic dipole and the electric quadrupole of the nucleus, in first order
    hyperfine_a: float | None = None
    hyperfine_a_uncertainty: float | None = None
    hyperfine_b: float | None = None
    hyperfine_b_uncertainty: float | None = None
    hyperfine_levels: tuple[HyperfineLevel, ...] | None = None  # by ascending F
    g_factor: float | None = None  # a level with J = 0 has none, and its parts are empty
    g_factor_uncertainty: float | None = None
    g_factor_parts: Mapping[str, Correction] | None = field(default=None, hash=False)


@dataclass(frozen=True)
class Interval:
    """The energy between two levels, in hartree. It has the corrections if the levels do."""

    upper: str  # the labels of the levels
    lower: str
    energy: float
    energy_uncertainty: float


@dataclass(frozen=True, eq=False)
class Result:
    """Energies are in hartree and include the nuclear repulsion. The dictionaries are those of the JSON result."""

    energies: tuple[float, ...]
    nonrelativistic_energy: float
    system: System
    basis: Basis
    method: Method
    warnings: tuple[str, ...]
    wave_function: WaveFunction = field(repr=False)
    dimensions: Mapping[str, int] = field(repr=False)
    details: Details = field(repr=False)
    verification: Verification = field(repr=False)
    timings: Mapping[str, float] = field(repr=False)
    environment: Environment = field(repr=False)
    nonrelativistic_energies: tuple[float, ...] = field(default=(), repr=False)  # as many as `energies`
    levels: tuple[Level, ...] = ()
    ionization_threshold: float = math.nan  # non-relativistic
    left_out: tuple[str, ...] = ()  # by the basis, and so by the errors
    frame: Frame | None = None  # how the nuclei of the input were moved to those of `system`
    title: str | None = None
    # Of levels in several symmetry blocks, the result of each. Basis, wave function and details are the lowest one's.
    blocks: tuple["Result", ...] = field(default=(), repr=False)
    isotope: str | None = None  # whose mass the corrections have, such as 4He
    shift_from: str | None = None  # the isotope from which the isotope shifts count
    transitions: tuple[Transition, ...] = ()
    intervals: tuple[Interval, ...] = ()  # between each two levels that have labels
    # The coefficients of each level's state and of its thinned states, by component. They need a positive projector.
    samples: tuple[Samples[Mapping[str, Array]], ...] = field(default=(), repr=False)
    nuclear_moments: NuclearMoments | None = None  # those of the hyperfine structure

    @property
    def energy(self) -> float:
        """The lowest of `energies`."""
        return self.energies[0]

    def energies_in(self, units: str) -> tuple[float, ...]:
        """The energies in another unit, such as eV, cm-1 or MHz."""
        factor = hartree_in(energy_unit(units))
        return tuple(energy * factor for energy in self.energies)


def isotope_of(result: Result) -> str | None:
    """The name of an atom's isotope, if the corrections or the radius are those of one."""
    system = result.system
    return result.isotope or (f"{system.isotope}{system.nuclei[0].symbol}" if system.isotope else None)


def wave_function_error(result: Result, number: int) -> float:
    """The error of the energy that belongs to the wave function of the level with this number.

    With two bases the wave function is that of the smaller one, so its energy lies above the level's.
    """
    level = result.levels[number]
    return level.estimated_error + abs(result.wave_function.energies[number] - level.energy)


def combined(blocks: Sequence[Result]) -> Result:
    if len(blocks) == 1:
        return blocks[0]
    blocks = sorted(blocks, key=lambda block: block.energy)
    levels = sorted((level for block in blocks for level in block.levels), key=lambda level: level.energy)
    return dataclasses.replace(
        blocks[0],
        energies=tuple(level.energy for level in levels),
        nonrelativistic_energies=tuple(level.nonrelativistic_energy for level in levels),
        levels=tuple(levels),
        warnings=tuple(dict.fromkeys(warning for block in blocks for warning in block.warnings)),
        left_out=tuple(dict.fromkeys(omission for block in blocks for omission in block.left_out)),
        blocks=tuple(blocks),
    )
