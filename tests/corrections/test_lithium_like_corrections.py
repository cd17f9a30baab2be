"""The properties and the corrections of three electrons."""

import math
from pathlib import Path

import numpy as np
import pytest
from support import LITHIUM, random_basis

import hpcqed
from hpcqed.atomic.nist import LITHIUM_LIKE
from hpcqed.atomic.radial import Orbital
from hpcqed.corrections import description
from hpcqed.corrections.budget import ION, Owner, budget_of, with_budget
from hpcqed.corrections.retardation import exchange_energy
from hpcqed.corrections.state import GROUND, Hydrogenic, PlainValues, State
from hpcqed.corrections.vacuum_polarization import hydrogenic_uehling
from hpcqed.io.tables import write_figure
from hpcqed.model.basis import Coupling
from hpcqed.model.result import Level
from hpcqed.model.uncertainty import Samples, Uncertainty
from hpcqed.model.units import hartree_in
from hpcqed.parallel.team import Team
from hpcqed.studies import lithium_like
from hpcqed.studies.runner import Runner
from hpcqed.symmetry.labels import atomic_targets


@pytest.fixture(scope="module")
def lithium():
    (level,) = hpcqed.solve(*hpcqed.builtin("li", 100), properties=True, corrections=True, radius_fm=0).levels
    return level


@pytest.mark.slow
def test_properties_of_lithium_are_those_of_the_literature(lithium):
    found = lithium.properties
    assert 3 * found["delta_r1_regularized"] == pytest.approx(13.8426, rel=1e-4)
    assert 3 * found["delta_r12_regularized"] == pytest.approx(0.5443, rel=3e-4)
    assert found["alpha2_dcb"] == pytest.approx(-12.0499, rel=3e-4)
    energy = 3 * (found["p1_2"] / 2 - 3 * found["inverse_r1"] + found["inverse_r12"])
    assert energy == pytest.approx(lithium.nonrelativistic_energy, abs=1e-11)


@pytest.mark.slow
def test_ionisation_energy_of_lithium(lithium):
    measured = LITHIUM_LIKE[3]["ionization"][0] / hartree_in("eV")
    assert abs(lithium.ionization_energy - measured) < lithium.ionization_uncertainty < 1e-4
    assert lithium.corrections["double_pair"].method.startswith("model")
    # The leading order, from the contact density and the Bethe logarithm of the literature; the next adds 3 %.
    leading = 4 * 13.8426 * (19 / 30 + 2 * math.log(137.036) - 5.17817) / 137.036**3
    radiative = lithium.corrections["self_energy"].value + lithium.corrections["vacuum_polarization"].value
    assert radiative == pytest.approx(leading, rel=0.04)


@pytest.mark.slow
def test_the_fine_structure_is_that_of_the_breit_pauli_terms():
    """That holds in any basis, to the order alpha^2. In lithium the terms nearly cancel, so this is magnesium."""
    light, directions = 3000, np.eye(3)
    system = hpcqed.System.atom("Mg", inverse_alpha=light, electrons=3)
    plain = random_basis(np.random.default_rng(1), 4, spread=0, electrons=3)
    energies, terms = [], []
    for target in atomic_targets("2 2P", 3):
        basis = plain.replace(coupling=Coupling(target.block, (("2P",),) * 4, directions[[2, 2, 0, 2]]))
        result = hpcqed.solve(system, basis, level=target.name, hamiltonian="dcb", properties=True, verify="off")
        energies.append(result.energy)
        terms.append(sum(result.levels[0].properties[name] for name in ("spin_orbit", "spin_other_orbit", "spin_spin")))
    assert np.diff(energies) * light**2 == pytest.approx(np.diff(terms), rel=1e-4)


@pytest.mark.parametrize("kappa", [1, -2])
def test_exchange_with_a_closed_shell(kappa):
    """r^2 picks -2 r_1.r_2, and only the 1s electron of the same spin exchanges. That gives 2 |<1s| z |2p>|^2."""
    nucleus = hpcqed.Nucleus(1)
    observed = description.Ingredients(None, {nucleus: 0.0}, PlainValues())
    amplitudes, pairs = description._outer(1e3, None, "doublet", {Orbital(2, kappa): 1.0}, observed)
    energy = sum(count * exchange_energy(amplitudes, total, np.square, np.zeros_like) for total, count in pairs.items())
    assert energy == pytest.approx(2 * 2**15 / 3**10, rel=1e-4)


def test_the_core_cancels_in_the_ionisation_energy():
    """An outer electron that hardly reaches the core leaves next to nothing of its corrections and uncertainty."""
    nucleus, light, plain = hpcqed.Nucleus(92, radius_fm=5.86), 137.036, PlainValues(delta_r12=3e4, araki_sucher=-1e6)
    uehling = 1.98 * hydrogenic_uehling(Hydrogenic(nucleus, light, GROUND))

    def state(outer, core):
        site = description._site(nucleus, light, uehling, {GROUND: 1.0}, {outer: 1.0}, core)
        electrons, double_pair = (3, None) if core else (2, -1e-3)
        return State(light, (site,), -9e3, -8e3, plain, double_pair, shell=outer.shell, electrons=electrons, core=core)

    core = state(GROUND, None)
    budget = budget_of(Samples(state(Orbital(9, -3), core)), Owner("term", "level"))
    exact = Level(None, -9e3, -8e3, 0.0, uncertainty_parts={"energy": Uncertainty()})
    level = with_budget(exact, budget, budget_of(Samples(core), ION))
    assert level.total_energy - level.energy > 15
    assert level.uncertainty > 0.1
    assert abs(level.ionization_energy) < 1e-3
    assert level.ionization_uncertainty < level.uncertainty / 50


def test_the_quartets_of_an_atom_get_no_corrections():
    with pytest.raises(hpcqed.InputError, match="not for quartets"):
        hpcqed.solve(LITHIUM, spin="quartet", size=5, corrections=True)


@pytest.mark.slow
def test_the_study_compares_with_nist():
    table = lithium_like.compute(Runner(Team(), lambda _: None, "off", 30), (6, 54))
    assert [(row["Z"], row["quantity"]) for row in table] == [
        (6, "ionization"),
        (6, "D1"),
        (6, "D2"),
        (54, "ionization"),
    ]
    assert all(abs(row["deviation_over_combined"]) < 1 for row in table)
    assert all(row["uncertainty_eV"] < 0.3 * row["energy_eV"] for row in table)
    assert "132Xe" in lithium_like.text(table)
    write_figure(Path("figure.png"), lambda figure: lithium_like.draw(table, figure))
    assert Path("figure.png").stat().st_size
