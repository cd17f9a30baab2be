"""Symmetry blocks and prefactors, against plain off-centre Gaussians with all 16 components."""

import numpy as np
import pytest
from elements import assert_elements_match
from support import random_basis

import hpcqed
from hpcqed.model.basis import Coupling
from hpcqed.model.method import Method
from hpcqed.nopair.calculation import no_pair_result
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import AtomicBlock, LinearBlock, PointGroupBlock, block_named, terms_in
from hpcqed.symmetry.groups import rotations
from hpcqed.symmetry.irreps import IRREPS

LIGHT = 8  # so that the spin matters
ATOM = hpcqed.System.atom("Li+", inverse_alpha=LIGHT)
DIATOMIC = hpcqed.System.molecule([(2, 0, 0, 0), (1, 0, 0, 1.2)], units="bohr", inverse_alpha=LIGHT)
EXPONENTS = [(2.0, -0.3, 0.7)]


def coupled(block, exponents, shifts=None, terms=None, direction=(0, 1)):
    """Every Gaussian with all these terms."""
    coupling = Coupling(block, (tuple(terms or terms_in(block)),) * len(exponents), [direction] * len(exponents))
    return hpcqed.Basis(exponents, shifts, getattr(block, "group", "C1"), coupling=coupling)


def spectrum(system, basis, states=None):
    method = Method("dcb", states=states or len(basis.labels()))
    return np.array(no_pair_result(Runtime(Team()), system, basis, method).energies)


def assert_irreps_give_the_whole_spectrum(group):
    turns, seed = np.array(rotations(group), float), random_basis(np.random.default_rng(3), 1, spread=0.8)
    places = {tuple(turn[:, 0].round(15)) for turn in turns}
    system = hpcqed.System((hpcqed.Nucleus(2), *(hpcqed.Nucleus(0.4, place) for place in places)), LIGHT)
    exponents, shifts = np.repeat(seed.exponents, len(turns), axis=0), seed.shifts[0] @ turns.transpose(0, 2, 1)
    rows, parts = slice(None if "3" in group else 1), []  # one Gaussian's images hold an irrep E twice
    for irrep in IRREPS[group]:
        partners, basis = (
            1 + irrep.startswith("E"),
            coupled(PointGroupBlock(group, irrep), exponents[rows], shifts[rows]),
        )
        parts += [spectrum(system, basis, 4 * partners)] * partners
    whole = spectrum(system, hpcqed.Basis(exponents, shifts, spin="full"))
    assert np.sort(np.concatenate(parts)) == pytest.approx(whole, abs=1e-11)
    assert np.diff(whole).max() > 1e-2


@pytest.mark.parametrize("group", ["C2h", "C3v"])
def test_the_irreps_together_give_the_spectrum_without_symmetry(group):
    assert_irreps_give_the_whole_spectrum(group)


def displaced(step, *directions):
    """Electron 2, so that the functions tend to derivatives with respect to it."""
    return EXPONENTS * len(directions), [[(0, 0, 0), np.multiply(step, way)] for way in directions]


def assert_is_the_limit(limit, of_step):
    coarse, fine = (np.abs(of_step(step) - limit).max() for step in (2e-2, 1e-2))
    assert fine < 1e-3 and coarse / fine == pytest.approx(4, rel=0.01)
    assert np.abs((4 * of_step(1e-2) - of_step(2e-2)) / 3 - limit).max() < 1e-7


def test_p_functions_are_the_limit_of_off_centre_ones():
    levels = [
        spectrum(ATOM, coupled(AtomicBlock(total, True), EXPONENTS, terms=terms)).repeat(2 * total + 1)
        for total, terms in enumerate((["3P"], ["3P", "1P"], ["3P"]))
    ]
    odd = PointGroupBlock("Ci", "Au")
    assert_is_the_limit(
        np.sort(np.concatenate(levels)), lambda h: spectrum(ATOM, coupled(odd, *displaced(h, *np.eye(3))))
    )


def test_a_d_function_is_the_limit_of_off_centre_ones():
    limit = spectrum(ATOM, coupled(AtomicBlock(2, False), EXPONENTS, terms=["1D"]))
    block = PointGroupBlock("D2h", "B1g")
    assert_is_the_limit(limit, lambda h: spectrum(ATOM, coupled(block, *displaced(h, (1, 1, 0)), terms=["1B1g"])))


def test_pi_functions_are_the_limit_of_off_axis_ones():
    blocks = [(LinearBlock(0, mirror, ""), ["3Pi"]) for mirror in "+-"] + [(LinearBlock(2, "+", ""), ["3Pi"])]
    even = [spectrum(DIATOMIC, coupled(block, EXPONENTS, terms=terms)) for block, terms in blocks]
    odd = spectrum(DIATOMIC, coupled(LinearBlock(1, "+", ""), EXPONENTS, terms=["1Pi", "3Pi"]))

    def off_axis(step):
        functions = displaced(step, (1, 0, 0), (0, 1, 0))
        parts = {"A": ["3B"], "B": ["1B", "3B"]}
        return np.sort(
            [x for k, t in parts.items() for x in spectrum(DIATOMIC, coupled(PointGroupBlock("C2", k), *functions, t))]
        )

    assert_is_the_limit(np.sort(np.concatenate([*even, even[-1], odd, odd])), off_axis)


@pytest.mark.parametrize(
    ("system", "name"), [(ATOM, "J = 2, even"), (DIATOMIC, "Omega = 1"), (DIATOMIC, "Omega = 2")], ids=["J2", "1", "2"]
)
def test_partners_of_a_degenerate_level_agree(system, name):
    basis = random_basis(np.random.default_rng(4), 2, spread=0.4 * (system is DIATOMIC))
    blocks = block_named(name), block_named(f"{name}, other partner")
    terms = list(terms_in(blocks[0]))[:3]
    assert terms_in(blocks[0])[terms[0]][0].seeds != terms_in(blocks[1])[terms[0]][0].seeds
    first, second = (
        spectrum(system, coupled(block, basis.exponents, basis.shifts * [0, 0, 1], terms, (0.3, 1))) for block in blocks
    )
    assert first == pytest.approx(second, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("J = 1, even", ["3S", "1Pe"]),
        ("J = 1, odd", ["1P", "3Do"]),
        ("J = 2, odd", ["3P", "3F"]),
        ("Omega = 0g+", ["3Pi_g", "3Sigma_g-"]),
        ("Omega = 2", ["1Delta"]),
        ("E of C3v", ["3A2"]),
    ],
)
def test_elements_match_mpmath(name, terms):
    rng, block = np.random.default_rng(5), block_named(name)
    basis = random_basis(rng, 2)
    free = {AtomicBlock: 0, LinearBlock: [0, 0, 1], PointGroupBlock: 1}[type(block)]
    system = hpcqed.System.atom("Li+", radius_fm=2e4)
    assert_elements_match(system, coupled(block, basis.exponents, basis.shifts * free, terms, rng.normal(size=2)), rng)


def test_prefactors_are_refused_away_from_their_centre():
    with pytest.raises(hpcqed.InputError, match="needs an atom"):
        spectrum(DIATOMIC, coupled(AtomicBlock(0, True), EXPONENTS))
    with pytest.raises(hpcqed.InputError, match="on the z axis"):
        spectrum(DIATOMIC, coupled(LinearBlock(1, "+", ""), *displaced(0.1, (1, 0, 0))))
