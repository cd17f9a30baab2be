"""The evaluator and its formulas, against exact arithmetic and mpmath."""

from fractions import Fraction

import numpy as np
import pytest
from elements import assert_elements_match
from hypothesis import given, settings
from hypothesis import strategies as st
from support import LITHIUM, random_basis

import hpcqed
from hpcqed.formulas import dispatch
from hpcqed.formulas.derivatives import directional, gradient
from hpcqed.formulas.expression import BRA, KET, Graph
from hpcqed.formulas.formula import FunctionFormula, PairFormula
from hpcqed.operators.sliced import sliced_product
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.team import Team
from hpcqed.symmetry.groups import GROUPS
from hpcqed.verify import mp

seeds = st.integers(0, 2**32)


def test_default_kernels_are_vectorised(monkeypatch):
    monkeypatch.delenv("HPCQED_KERNELS", raising=False)
    default = dispatch.kernels.__wrapped__()  # past the cache, which may hold the build that was asked for
    assert default.describe()[0] >= 2
    assert default.__name__.endswith(dispatch.supported_builds()[-1])


@pytest.mark.parametrize(("parts", "top", "tolerance"), [(1, 1, 1e-15), (1, 8, 1e-14), (2, 8, 1e-30)])
def test_special_functions(build, parts, top, tolerance):
    points = np.concatenate([np.random.default_rng(0).uniform(0, 110, 60), [0, 1e-12, 36.99, 37, 95.99, 96, 140]])
    graph = Graph()
    (x,) = graph.inputs(KET, 1)
    formula = FunctionFormula(graph, KET, [y.node() for y in (x.boys(0), x.boys(top), (-x).exp(), (x + 1).rsqrt())])
    for point, values in zip(map(mp.mpf, points), formula(np.array([[points], [0 * points]])[:parts]).T, strict=True):
        boys = [mp.hyp1f1(n + 0.5, n + 1.5, -point) / (2 * n + 1) for n in (0, top)]
        for got, want in zip(values, [*boys, mp.exp(-point), 1 / mp.sqrt(point + 1)], strict=True):
            assert abs(mp.fsum(got) / want - 1) < tolerance


def random_polynomial(rng, values):
    values = list(values)
    for _ in range(25):
        a, b = (values[k] for k in rng.integers(len(values), size=2))
        values.append([a + b, a - b, a * b, a * Fraction(2, 3) - 1, a * b - a][rng.integers(5)])
    return values[-3:]


@given(seeds)
def test_compiled_polynomials_equal_exact_arithmetic(seed):
    graph, rng = Graph(), np.random.default_rng(seed)
    formula = PairFormula([random_polynomial(np.random.default_rng(seed), graph.inputs(BRA, 2) + graph.inputs(KET, 2))])
    bras, kets = (np.array([rng.uniform(-1, 1, (2, size)), np.zeros((2, size))]) for size in (2, 35))
    values = formula.values(bras, kets)
    for i, j in ((0, 0), (1, 31), (1, 34)):
        exact = random_polynomial(np.random.default_rng(seed), map(Fraction, [*bras[0, :, i], *kets[0, :, j]]))
        for got, want in zip(values[:, 0, :, i, j].T, exact, strict=True):
            assert abs(sum(map(Fraction, got)) - want) < 1e-27 * max(1, abs(want))


def test_both_modes_of_differentiation_match_mpmath():
    graph = Graph()
    x, y = graph.inputs(KET, 2)
    value = (x * y + 1).rsqrt() * (-x).exp() + (x * x + y).boys(0) * y
    slopes = [*gradient(value, [x, y]), *directional([value], [x, y], [graph.constant(0), graph.constant(1)])]
    got = FunctionFormula(graph, KET, [slope.node() for slope in slopes])(np.array([[[0.75], [1.5]]]))[0, :, 0]

    def function(x, y):
        return mp.exp(-x) / mp.sqrt(x * y + 1) + mp.hyp1f1(0.5, 1.5, -x * x - y) * y

    assert got == pytest.approx([float(mp.diff(function, (0.75, 1.5), n)) for n in ((1, 0), (0, 1), (0, 1))], abs=1e-14)


def test_elements_on_every_build(build):
    rng = np.random.default_rng(1)
    system = hpcqed.System((hpcqed.Nucleus(2, (0.1, 0.2, 0.3), 3e4), hpcqed.Nucleus(1.5, (0, 0, -1))))
    assert_elements_match(system, random_basis(rng, 2), rng)


@settings(max_examples=3)
@given(seeds, st.sampled_from([name for name, group in GROUPS.items() if len(group) <= 2]))
def test_elements_of_all_spin_functions(seed, group):
    rng = np.random.default_rng(seed)
    assert_elements_match(hpcqed.System.atom("Li+"), random_basis(rng, 2, symmetry=group, spin="full"), rng)


@pytest.mark.parametrize("spin", ["doublet", "doublet2", "quartet"])
def test_elements_of_three_electrons_in_an_atom(spin):
    rng = np.random.default_rng(3)
    assert_elements_match(LITHIUM, random_basis(rng, 2, spread=0, electrons=3, spin=spin), rng, most=1)


@pytest.mark.slow
@pytest.mark.parametrize(("spin", "symmetry", "irrep"), [("doublet", "C2", "B"), ("quartet", "C1", None)])
def test_elements_of_three_electrons_anywhere(spin, symmetry, irrep):
    rng = np.random.default_rng(4)
    system = hpcqed.System((hpcqed.Nucleus(2, (0, 0, 0.3), 3e4),), electrons=3)
    basis = random_basis(rng, 2, electrons=3, spin=spin, symmetry=symmetry, irrep=irrep)
    assert_elements_match(system, basis, rng, most=1)


def test_elements_of_p_functions():
    rng = np.random.default_rng(2)
    basis = random_basis(rng, 2, spread=0)
    assert_elements_match(hpcqed.System.atom("Li+"), basis.replace(p_exponents=2 * basis.exponents), rng)


@given(seeds, st.integers(1, 2))
def test_each_slice_adds_twenty_bits(seed, count):
    rng, grid = np.random.default_rng(seed), Grid(Team())
    high, upper = rng.normal(size=(2, 9, 9))
    low, upper = high * 1e-17, np.triu(upper)
    parts = sliced_product(
        tuple(Matrix(grid, (9, 9), x) for x in (high, low)), Matrix(grid, (9, 9), upper), count, False
    )
    exact = np.vectorize(Fraction)
    error = sum(exact(part.local) for part in parts) - (exact(high) + exact(low)) @ exact(upper)
    assert abs(error).max() < 2.0 ** (-50 - 20 * count)
