"""Every term of the budget, as it arrives in a level, against a value from elsewhere."""

import functools
import math

import pytest

import hpcqed
from hpcqed.bases.offers import Offer, Sources
from hpcqed.corrections import budget
from hpcqed.corrections.nuclear_size import gaussian_shift
from hpcqed.corrections.state import GROUND, Hydrogenic
from hpcqed.model.job import Job
from hpcqed.model.units import hartree_in
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.team import Team
from hpcqed.workflows import run
from hpcqed.workflows.preparation import prepare
from hpcqed.workflows.session import Session

EV, LIGHT = hartree_in("eV"), 137.035999084
TERMS = [term.__name__ for term in budget._CORRECTIONS]
OMITTED = ("two_loop", "higher_two_electron")  # these have an uncertainty and no value
# Expectation values of helium's ground state, from the literature
DELTA, ARAKI_SUCHER, P1_P2 = 0.1063453706, 0.989273545, 0.159069475


def solved(system, basis):
    """A function that gives the level with the budget as it then stands."""
    plan = prepare(Job("", system, corrections=True), Sources(given=Offer(basis, "")))
    (outcome,) = run.run(Session(Runtime(Team())), plan)
    return lambda: run.finished(plan, outcome.last, "").result.levels[0]


@pytest.fixture(scope="module")
def levels():
    uranium = hpcqed.System.atom("U", radius_fm=5.8571)
    return {
        "He": solved(*hpcqed.builtin("he", 200)),
        "U": solved(*hpcqed.builtin("u90+", 100)),
        "U 2 3P2": solved(uranium, hpcqed.optimize(uranium, 50, level="2 3P2")),
    }


def values(level, unit=1.0):
    return {name: term_of(level, name).value * unit for name in TERMS}


def term_of(level, name):
    """A term that the budget lacks counts as zero, so that the check of its size is what fails."""
    return level.corrections.get(name, hpcqed.Correction(0.0, 0.0, ""))


def check_helium(levels):
    found = values(levels["He"]())
    assert found["double_pair"] * LIGHT**3 == pytest.approx((math.pi / 2 - 5 / 3) * DELTA, rel=0.02)
    # Of Araki and Sucher's term, the no-pair energy and the double pairs hold (14 / 3) delta.
    rest = (164 / 15 - 14 / 3 - 14 / 3 * math.log(LIGHT)) * DELTA - 7 / (6 * math.pi) * ARAKI_SUCHER
    assert found["two_electron"] * LIGHT**3 == pytest.approx(rest, rel=0.005)
    assert found["recoil"] == pytest.approx((2.903724377 + P1_P2) / 7295.299541, rel=2e-4)


def check_uranium(levels):
    """The references are twice the published shifts of U91+, in eV. The other electron screens 1 to 2 % of them."""
    level = levels["U"]()
    found = values(level, EV)
    assert found["self_energy"] == pytest.approx(2 * 355.05, rel=0.02)
    assert found["vacuum_polarization"] == pytest.approx(2 * -93.6, rel=0.02)
    assert found["wichmann_kroll"] == pytest.approx(2 * 4.98, rel=0.1)
    gaussian = gaussian_shift(Hydrogenic(hpcqed.Nucleus(92, radius_fm=5.8571), LIGHT, GROUND)) * EV
    assert found["nuclear_size"] == pytest.approx(2 * (198.54 - gaussian), rel=0.2)
    assert 2 * 1.26 < term_of(level, "two_loop").uncertainty * EV < 4 * 1.26
    # The two-electron self-energy of U90+ is -9.78 eV, which the screening model has only roughly.
    assert 0.1 * 9.78 < term_of(level, "higher_two_electron").uncertainty * EV < 9.78
    assert level.corrections["admixtures"].uncertainty > 0


def check_the_x_line_of_uranium(levels):
    ground, upper = levels["U"](), levels["U 2 3P2"]()
    line = (upper.total_energy - ground.total_energy) * EV
    assert line == pytest.approx(810883772 / hartree_in("cm-1") * EV, abs=2.5)  # NIST's; the retardation is -7 eV
    # A free 2p3/2 electron has F = 1/12 from its anomalous moment, and the other one screens a few per cent.
    unit = 92**4 / (8 * math.pi * LIGHT**3)
    assert values(upper)["anomalous_moment"] / unit == pytest.approx(1 / 12, rel=0.1)


CHECKS = [check_helium, check_uranium, check_the_x_line_of_uranium]


@pytest.mark.parametrize("check", CHECKS)
def test_the_terms(check, levels):
    check(levels)


def changed(term, factor):
    @functools.wraps(term)
    def with_factor(state):
        estimate = term(state)
        return estimate and estimate._replace(value=factor * estimate.value)

    return with_factor


@pytest.mark.parametrize(
    ("name", "factor"),
    [(name, factor) for name in TERMS for factor in (None, 0, -1) if factor is None or name not in OMITTED],
)
def test_a_term_that_is_removed_zero_or_flipped_fails_a_check(name, factor, levels, monkeypatch):
    terms = [term for term in budget._CORRECTIONS if term.__name__ != name]
    if factor is not None:
        terms.append(changed(budget._CORRECTIONS[TERMS.index(name)], factor))
    monkeypatch.setattr(budget, "_CORRECTIONS", terms)
    with pytest.raises(AssertionError):
        for check in CHECKS:
            check(levels)
