"""A diatomic molecule in one Sigma state, with its isotopes."""

import dataclasses
from dataclasses import dataclass

from hpcqed.atomic.moments import nuclear_spin
from hpcqed.atomic.nuclides import Nuclide, has_isotopes, nuclide
from hpcqed.errors import InputError
from hpcqed.model.job import Job
from hpcqed.model.system import Nucleus, System
from hpcqed.symmetry.labels import molecular_targets
from hpcqed.symmetry.targets import NamedLevel

_MULTIPLICITIES = {"singlet": 1, "doublet": 2, "doublet2": 2, "triplet": 3, "quartet": 4}
_HYDROGENS = {"1H": "H", "2H": "D", "3H": "T"}


@dataclass(frozen=True)
class Diatomic:
    system: System  # with point nuclei at any distance; the larger charge is first
    nuclides: tuple[Nuclide, Nuclide]
    state: NamedLevel  # its first sublevel

    def system_at(self, distance: float) -> System:
        first, second = self.charges
        nuclei = Nucleus(first, (0, 0, -distance / 2)), Nucleus(second, (0, 0, distance / 2))
        return dataclasses.replace(self.system, nuclei=nuclei)

    @property
    def charges(self) -> tuple[float, float]:
        first, second = self.system.nuclei
        return first.charge, second.charge

    @property
    def label(self) -> str:
        """That of the state, without a sublevel."""
        return f"{self.state.number + 1} {self.state.term}"

    @property
    def is_ground_state(self) -> bool:
        first, second = self.charges
        return self.label == _lowest_label(self.system.electrons - 1, has_one_charge=first == second)

    @property
    def multiplicity(self) -> int:
        return int(self.state.term[0])

    @property
    def symbols(self) -> list[str]:
        """Those of the isotopes, such as D or 4He."""
        return [_HYDROGENS.get(each.name, each.name) for each in self.nuclides]

    @property
    def name(self) -> str:
        """The formula with its isotopes, such as HD or 4HeH+."""
        return self._formula(*self.symbols)

    @property
    def species(self) -> str:
        """The formula without isotopes. All of them share one curve."""
        return self._formula(*(nucleus.symbol for nucleus in self.system.nuclei))

    def _formula(self, first: str, second: str) -> str:
        charge = round(self.system.total_charge)
        return (f"{first}2" if first == second else first + second) + "+" * charge

    @property
    def reduced_mass(self) -> float:
        first, second = (each.mass for each in self.nuclides)
        return first * second / (first + second)

    @property
    def asymmetry(self) -> float:
        """eta: the centre of mass lies at -eta R from the middle."""
        first, second = (each.mass for each in self.nuclides)
        return (first - second) / (2 * (first + second))

    def spin_weight(self, rotation: int) -> int:
        """The number of states of the nuclear spins that go with this J. Like nuclei obey the Pauli principle."""
        spins = map(nuclear_spin, self.charges, (each.nucleons for each in self.nuclides))
        first, second = (round(2 * spin) + 1 for spin in spins)
        if self.nuclides[0] != self.nuclides[1]:
            return first * second
        # The spins are symmetric if an even number of these three is odd. A fermion has an odd mass number.
        signs = rotation + ("_u" in self.state.term) + self.nuclides[0].nucleons
        return first * (first + (-1 if signs % 2 else 1)) // 2


def diatomic_of(job: Job) -> Diatomic:
    """The molecule of a job, whose geometry does not matter. It refuses what `vibrations` does not cover."""
    system = job.system
    if len(system.nuclei) != 2:
        raise InputError(f"vibrations are computed for two nuclei, but this system has {len(system.nuclei)}")
    if not all(has_isotopes(nucleus.charge) for nucleus in system.nuclei):
        raise InputError("vibrations need the masses of the nuclei, so their charges must be those of elements")
    if system.total_charge < 0:
        raise InputError("H2- loses an electron at short distances, so it has no curve there")
    numbers = job.mass_numbers or (None, None)
    nuclei = [(each.charge, nuclide(each.charge, number)) for each, number in zip(system.nuclei, numbers, strict=True)]
    (first, of_first), (second, of_second) = sorted(nuclei, key=lambda each: (-each[0], each[1].nucleons))
    system = dataclasses.replace(system, nuclei=(Nucleus(first, (0, 0, -1)), Nucleus(second, (0, 0, 1))))
    molecule = Diatomic(system, (of_first, of_second), _state_of(job, has_one_charge=first == second))
    molecule.spin_weight(0)  # refuses a nucleus whose spin is not known
    return molecule


def _lowest_label(multiplicity: int, has_one_charge: bool) -> str:
    """With one charge, the lowest state has an electron in the odd orbital sigma_u, unless it is a singlet."""
    parity = ("_g" if multiplicity == 1 else "_u") if has_one_charge else ""
    return f"1 {multiplicity}Sigma{parity}+"


def _state_of(job: Job, has_one_charge: bool) -> NamedLevel:
    """By default the lowest Sigma state of the job's spin."""
    electrons = job.system.electrons
    multiplicity = _MULTIPLICITIES.get(job.spin or "", electrons - 1)
    label = job.level or _lowest_label(multiplicity, has_one_charge)
    state, *_ = molecular_targets(label, "D2h" if has_one_charge else "C2v", True, electrons)
    if not (state.term[1:].startswith("Sigma") and state.term.endswith("+")):
        raise InputError(f"vibrations are computed for Sigma+ states alone, and '{label}' is a {state.term} state")
    if "(" in label:
        raise InputError(f"the levels are means over the sublevels of a term, so name the term of '{label}' alone")
    if job.spin in _MULTIPLICITIES and int(state.term[0]) != multiplicity:
        raise InputError(f"the level '{label}' is a {state.spin}, but the spin is to be {job.spin}")
    return state
