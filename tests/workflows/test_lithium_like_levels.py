"""The named levels of three electrons."""

import itertools
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from support import LITHIUM, TESTS, cli, cli_result, random_basis

import hpcqed
from hpcqed.formulas.spinors import _spin_matrix
from hpcqed.model.basis import Coupling
from hpcqed.model.exponents import from_pairs
from hpcqed.model.method import Method
from hpcqed.nopair.calculation import calculate
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.space import SearchSpace
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import ORBITALS, AtomicBlock, LinearBlock, terms_in
from hpcqed.symmetry.labels import atomic_targets, molecular_targets
from hpcqed.symmetry.spin import spinor_sum
from hpcqed.symmetry.targets import LowestStates, OptimisedState

# The nucleus, the exponents of the s and of the p orbitals, and the tolerance
PRODUCTS = {
    "Li": (LITHIUM, (0.6, 3, 20), (0.03, 0.2), 1e-9),
    "U": (hpcqed.System.atom("U", radius_fm=5.86, electrons=3), (600, 3400, 25000), (300, 2000), 1e-8),
}
# DC and DCB among all determinants with two s orbitals and one p orbital, from PySCF's four-component integrals
FULL_CI = {
    ("Li", "2 2P1/2"): (-7.2810331504, -7.2808127540),
    ("Li", "2 2P3/2"): (-7.2810316830, -7.2808121048),
    ("U", "2 2P1/2"): (-10263.663472240, -10251.537287151),
    ("U", "2 2P3/2"): (-10152.981468046, -10141.950063181),
}


def product_basis(target, s_exponents, p_exponents):
    """The p electron is the third for one doublet and for the quartet, and the first for the other doublet."""
    products = list(itertools.product(itertools.combinations_with_replacement(s_exponents, 2), p_exponents))
    functions = [((*pair, p), (0, 0, 1), "2P") for pair, p in products]
    functions += [((p, *pair), (1, 0, 0), "2P") for pair, p in products]
    functions += [((*pair, p), (0, 0, 1), "4P") for pair, p in products]
    exponents, directions, terms = zip(*functions, strict=True)
    coupling = Coupling(target.block, tuple((term,) for term in terms), np.array(directions))
    return hpcqed.Basis(from_pairs(np.pad(np.array(exponents), ((0, 0), (0, 3)))), coupling=coupling)


def solved(system, basis, target, methods, verification="off"):
    def solve_each(calculation):
        return [calculation.solve(method, verification) for method in methods]

    return calculate(Runtime(Team.of_caller(None)), system, basis, methods, solve_each, target)


@pytest.mark.parametrize(("element", "label"), FULL_CI)
def test_p_levels_of_product_bases_are_those_of_full_ci(element, label):
    system, s_exponents, p_exponents, tolerance = PRODUCTS[element]
    (target,) = atomic_targets(label, electrons=3)
    methods = [Method(hamiltonian, projector) for projector in ("chain", "h1h2") for hamiltonian in ("dc", "dcb")]
    results = solved(system, product_basis(target, s_exponents, p_exponents), target, methods)
    assert [result.energy for result in results] == pytest.approx(FULL_CI[element, label] * 2, abs=tolerance, rel=0)


HALVES = [Fraction(twice, 2) for twice in (1, 3, 5)]
ATOMIC_BLOCKS = [AtomicBlock(total, is_odd) for total in HALVES for is_odd in (False, True)]
LINEAR_BLOCKS = [LinearBlock(total, "+", "") for total in HALVES]


def functions_of(block):
    return [each for functions in terms_in(block).values() for own in functions for each in own.doublets or [own]]


def turned(spinor, axis, orbit, spin):
    """-i (L + S) along one axis, or -i times either part."""
    after, last = (axis + 1) % 3, (axis + 2) % 3
    parts = []
    for (state, factors), share in spinor.items():
        for electron in range(3) if spin else ():
            sign, new_state = _spin_matrix(electron, axis, state)
            parts.append((new_state, factors, Fraction(sign * share, 2)))
        for place, (gradient, along) in enumerate(factors) if orbit else ():
            if along != axis:
                factor, sign = ((gradient, last), 1) if along == after else ((gradient, after), -1)
                parts.append((state, (*factors[:place], factor, *factors[place + 1 :]), sign * share))
    return spinor_sum(parts)


def has_square(spinor, value, axes=range(3), orbit=True, spin=True):
    twice = (turned(turned(spinor, axis, orbit, spin), axis, orbit, spin) for axis in axes)
    rest = [(*key, share) for each in twice for key, share in each.items()]
    return not spinor_sum([*rest, *((*key, value * share) for key, share in spinor.items())])


@pytest.mark.parametrize("block", ATOMIC_BLOCKS + LINEAR_BLOCKS, ids=str)
def test_spin_functions_have_their_angular_momenta(block):
    for function in functions_of(block):
        (seed,), spin = function.seeds, Fraction(function.multiplicity - 1, 2)
        assert seed
        assert has_square(seed, spin * (spin + 1), orbit=False)
        assert has_square(seed, block.total**2, axes=[2])
        assert not has_square(seed, block.total**2 + 1, axes=[2])
        if isinstance(block, AtomicBlock):
            orbital = ORBITALS.index(function.term[1])
            assert has_square(seed, orbital * (orbital + 1), spin=False)
            assert has_square(seed, block.total * (block.total + 1))
            assert {len(factors) % 2 for _, factors in seed} == {block.is_odd}


@pytest.mark.parametrize("block", ATOMIC_BLOCKS + LINEAR_BLOCKS, ids=str)
def test_spin_functions_share_the_phase_that_makes_their_elements_real(block):
    """Conjugation changes the signs of -i sigma_x and -i sigma_z, and the mirror changes that of y."""
    for function in functions_of(block):
        for state, factors in function.seeds[0]:
            assert (state % 4 + state // 4 + sum(axis == 1 for _, axis in factors)) % 2 == 0


@given(st.integers(2, 9), st.sampled_from("SPD"), st.booleans())
def test_spellings_of_a_level(shell, letter, is_upper):
    orbital = ORBITALS.index(letter)
    total = f"{2 * orbital + 1 if is_upper or not orbital else 2 * orbital - 1}/2"
    shell, star = max(shell, orbital + 1), "*" * (orbital % 2)
    outer = f"{shell}{letter.lower()}"
    for label in (f"{shell} 2{letter}{total}", f"1s2.{outer} 2{letter}{star} {total}", f"{outer}_{{{total}}}"):
        assert [target.name for target in atomic_targets(label, 3)] == [f"{shell} 2{letter}{total}"]


def test_sublevels_of_a_molecule():
    def labels(term):
        return [label for target in molecular_targets(f"1 {term}", "D2h", True, 3) for label in target.labels]

    assert labels("2Sigma_u+") == ["1 2Sigma_u+"]
    assert labels("2Pi_g") == ["1 2Pi_g(1/2)", "1 2Pi_g(3/2)"]
    assert labels("4Sigma_g-") == ["1 4Sigma_g-(1/2)", "1 4Sigma_g-(3/2)"]
    assert labels("4Pi_u") == ["1 4Pi_u(1/2:1)", "1 4Pi_u(1/2:2)", "1 4Pi_u(3/2)", "1 4Pi_u(5/2)"]


def coupled(block, terms, seed=0, spread=0.0, symmetry="C1"):
    """A random Gaussian on the z axis for each of the terms, with a random direction."""
    rng = np.random.default_rng(seed)
    plain = random_basis(rng, len(terms), spread, electrons=3)
    coupling = Coupling(block, tuple((term,) for term in terms), rng.normal(size=(len(terms), 3)))
    return plain.replace(shifts=plain.shifts * [0, 0, 1], coupling=coupling, symmetry=symmetry)


def lowest(system, basis, verification="off", hamiltonian="dcb"):
    (result,) = solved(system, basis, LowestStates(), [Method(hamiltonian, "chain")], verification)
    return result


@pytest.mark.parametrize(
    ("block", "terms"),
    [
        (AtomicBlock(HALVES[1], True), ("2P",)),
        pytest.param(AtomicBlock(HALVES[0], False), ("2S", "4Pe"), marks=pytest.mark.slow),
        pytest.param(AtomicBlock(HALVES[0], True), ("2P", "2So"), marks=pytest.mark.slow),
        pytest.param(LinearBlock(HALVES[0], "+", ""), ("2Sigma+", "2Pi"), marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_elements_between_terms_agree_with_mpmath(block, terms):
    spread = 0.4 if isinstance(block, LinearBlock) else 0.0
    outcome = lowest(LITHIUM, coupled(block, terms, spread=spread), "sampled").verification
    assert outcome["elements"] > 200 * len(terms)
    assert outcome["element_digits"] > 22


@pytest.mark.parametrize(("label", "of_two"), [("3 2D3/2", "3 3D1"), ("3 2D5/2", "3 3D3")])
def test_a_d_level_without_the_interaction_is_a_sum_of_orbital_energies(label, of_two):
    def energy(label, rows):
        electrons = len(rows[0])
        (target,) = atomic_targets(label, electrons)
        exponents = from_pairs(np.pad(np.array(rows), ((0, 0), (0, electrons * (electrons - 1) // 2))))
        coupling = Coupling(target.block, ((target.term,),) * len(rows), np.eye(electrons)[[-1] * len(rows)])
        basis = hpcqed.Basis(exponents, coupling=coupling)
        return lowest(hpcqed.System.atom(54, electrons=electrons), basis, hamiltonian="h0").energy

    cores, outer = [(500, 500), (500, 4000), (4000, 4000)], (25, 90)
    with_one_inner = energy(of_two, list(itertools.product((500, 4000), outer)))
    with_two_inner = energy(label, [(*core, d) for core in cores for d in outer])
    assert with_two_inner == pytest.approx(with_one_inner + energy("1 1S0", cores) / 2, rel=1e-12)


@pytest.mark.parametrize(
    ("atomic", "linear"),
    [
        ((HALVES[1], True, "2P"), (HALVES[1], "u", "2Pi_u")),
        ((HALVES[2], True, "4P"), (HALVES[2], "u", "4Pi_u")),
        ((HALVES[0], False, "2S"), (HALVES[0], "g", "2Sigma_g+")),
    ],
)
def test_the_terms_of_a_linear_molecule_are_those_of_the_united_atom(atomic, linear):
    system = hpcqed.System.atom(3, inverse_alpha=20, electrons=3)
    of_atom = coupled(AtomicBlock(*atomic[:2]), [atomic[2]] * 4)
    of_molecule = coupled(LinearBlock(linear[0], "+", linear[1]), [linear[2]] * 4)
    assert lowest(system, of_molecule).energy == pytest.approx(lowest(system, of_atom).energy, abs=1e-11)


def test_the_relativistic_objective_has_the_fine_structure():
    """Its spin-orbit coupling joins both doublets. Without the repulsion, its splitting is that of h0."""
    system = hpcqed.System.atom(3, inverse_alpha=3000, electrons=3)
    of_objective, of_dirac = [], []
    for target in atomic_targets("2 2P", 3):
        basis = coupled(target.block, ["2P"] * 5)
        space = SearchSpace.of_state(system, "C1", OptimisedState(target, 0), basis, relativistic=True, repulsion=False)
        overlap, hamiltonian = space.formulas.matrices.values(
            *[space.chart.features(space.functions_of(basis))[None]] * 2
        )[0, 0]
        of_objective.append(scipy.linalg.eigh(hamiltonian, overlap)[0][0])
        of_dirac.append(lowest(system, basis, hamiltonian="h0").energy)
    assert np.diff(of_objective) == pytest.approx(np.diff(of_dirac), rel=0.01)


def test_a_stored_basis_for_a_level_opens():
    basis = hpcqed.load_basis(TESTS / "formats" / "3" / "level.ecg")
    hpcqed.save_basis(basis, "copy.ecg")
    assert np.array_equal(hpcqed.load_basis("copy.ecg").kernel_input(), basis.kernel_input())
    stored = hpcqed.load_wave_function(TESTS / "formats" / "3" / "level.npz")
    (level,) = hpcqed.solve(stored.system, basis, hamiltonian="dcb", verify="off").levels
    assert (level.label, level.energy) == ("2 2P1/2", pytest.approx(stored.energies[0], abs=1e-11))


def test_a_basis_of_another_number_of_electrons_has_no_such_block():
    with pytest.raises(hpcqed.InputError, match="three electrons have no basis for the block J = 1, odd"):
        coupled(AtomicBlock(1, True), ["3P"])


@pytest.mark.slow
def test_sublevels_share_both_of_their_bases():
    result = cli_result("run", "Li", "--level", "2 2P", "--error", 2e-4, "--hamiltonian", "dcb", "--verify", "off")
    lower, upper = result["levels"]
    assert (lower["label"], upper["label"]) == ("2 2P1/2", "2 2P3/2")
    assert 0 < lower["nonrelativistic_energy"] + 7.410156532652 < lower["estimated_error"] < 2e-4
    assert upper["nonrelativistic_energy"] == pytest.approx(lower["nonrelativistic_energy"], abs=1e-11)
    assert all("two_bases" in block["details"] for block in result["blocks"])


@pytest.mark.mpi
@pytest.mark.slow
def test_levels_stop_and_resume():
    command = ("levels", "Ne7+", "--size", 20, "--verify", "off")
    cli(*command, "--walltime", 1e-3, status=75)
    report = cli(*command, ranks=2).stdout
    assert "2 2P1/2  solving with" in report
    assert "Lines to 2 2S1/2" in report
    assert Path("Ne7+-levels.png").stat().st_size
    assert not list(Path().glob("*.checkpoint"))
    lines = json.loads(Path("Ne7+-levels.json").read_text())["lines"]
    for name, wavenumber in (("D1", 128151.9), ("D2", 129801.2)):
        assert abs(lines[name]["energy"] - wavenumber / 219474.63) < lines[name]["uncertainty"] < 0.3
