"""The checks pass on sound runs and fail on damaged ones."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import HELIUM, SMALL_JOB, TESTS, case, messages, python

import hpcqed
from hpcqed.nopair import energies
from hpcqed.parallel import eigen
from hpcqed.projectors import consecutive
from hpcqed.verify import mp
from hpcqed.verify.energy import exact_forms

SABOTAGED = TESTS / "programs" / "sabotaged.py"


def tiny_basis():
    return case("he-10")[1].replace(exponents=case("he-10")[1].exponents[:3], shifts=None)


@pytest.mark.parametrize("projector", ["h1h2", "h2h1", "intersection", "chain", "cutting"])
def test_full_verification_repeats_the_projection(projector):
    system = hpcqed.System.atom("He", inverse_alpha=5)
    result = hpcqed.solve(system, tiny_basis(), hamiltonian="dcb", projector=projector, states=2, verify="full")
    assert result.verification["elements"] == 35 * 3 * 3
    assert result.verification["element_digits"] >= 28
    assert result.verification["projection_digits"] >= 13


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("fault", "ranks", "cause"), [("element", 1, "element"), ("element", 3, "element"), ("vector", 2, "vector")]
)
def test_corruption_fails_the_run(fault, ranks, cause):
    done = python(SABOTAGED, fault, "run", SMALL_JOB, "--json", "out.json", ranks=ranks, status=1)
    (message,) = messages(done)
    assert cause in message
    assert not Path("out.json").exists()


def test_mpmath_notices_a_vector_that_changed_after_its_energy(monkeypatch):
    def verify_another_vector(integrals, claim, *rest, verify=energies.verify):
        claim.states[0]["ll"][0, 0] *= 1 + 1e-5
        return verify(integrals, claim, *rest)

    monkeypatch.setattr(energies, "verify", verify_another_vector)
    with pytest.raises(hpcqed.NumericalError, match="in mpmath its vector gives"):
        hpcqed.solve(HELIUM, tiny_basis())


def test_full_verification_notices_a_wrong_projector(monkeypatch):
    def bent(*arguments, span=consecutive.positive_span):
        vectors, defect = span(*arguments)
        vectors.local[-1] += 1e-6
        return vectors, defect

    monkeypatch.setattr(consecutive, "positive_span", bent)
    with pytest.raises(hpcqed.NumericalError, match="whole projection"):
        hpcqed.solve(HELIUM, tiny_basis(), verify="full")


def test_a_wrong_eigenvector_is_noticed(monkeypatch):
    def damaged(*arguments, solve=eigen._whole):
        values, vectors = solve(*arguments)
        vectors[0, -1] += 1e-7
        return values, vectors

    monkeypatch.setattr(eigen, "_whole", damaged)
    with pytest.raises(hpcqed.NumericalError, match="eigenvectors are wrong"):
        hpcqed.solve(HELIUM, tiny_basis(), verify="off")


def test_a_state_diving_below_the_gap_is_noticed():
    with pytest.raises(hpcqed.NumericalError, match="not half"):
        hpcqed.solve(hpcqed.System.atom("He", inverse_alpha=1, radius_fm=1e3), tiny_basis(), verify="off")


@given(st.integers(0, 2**32))
def test_the_quadratic_form_keeps_quadruple_precision(seed):
    rng = np.random.default_rng(seed)

    def double_double(*shape):
        high = rng.normal(size=shape) * 10.0 ** rng.integers(-8, 8, shape)
        return np.array([high, high * rng.uniform(-1, 1, shape) * 2.0**-54])

    matrix, left, right = double_double(4, 7), double_double(4), double_double(7)
    m, x, y = (np.vectorize(Fraction)(values).sum(axis=0) for values in (matrix, left, right))
    exact, size = x @ m @ y, abs(x) @ abs(m) @ abs(y)
    (got,) = exact_forms(*matrix, [left], right)
    assert abs(got - mp.mpf(exact.numerator) / exact.denominator) < 2.0**-113 * float(size)
