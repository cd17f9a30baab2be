"""The derived constants against their generators, and the bounds of the dependencies."""

import runpy
import tomllib

import numpy as np
import pytest
from packaging.requirements import Requirement
from support import TESTS
from threadpoolctl import threadpool_info

from hpcqed.atomic.tables import by_charge
from hpcqed.formulas.elimination import _FRACTIONS


def tool(name):
    return runpy.run_path(str(TESTS.parent / "tools" / f"{name}.py"))


def test_the_wichmann_kroll_ratios_follow_from_the_dirac_equation():
    generator = tool("wichmann_kroll")
    for charge, tabulated in by_charge("wichmann_kroll", "ratio").items():
        assert (generator["ratio"](charge) if charge else generator["AT_ZERO"]) == pytest.approx(tabulated, abs=1e-3)


def test_the_fractions_of_the_relativistic_objective():
    generator, fractions = tool("elimination_fractions"), np.array(_FRACTIONS, float)
    assert fractions == pytest.approx(np.array(generator["fractions_with"](fractions[0, 1])), abs=5e-6)
    assert generator["largest_error"](fractions) < 0.0035


def test_the_dependencies_have_bounds_within_which_they_work():
    project = tomllib.loads((TESTS.parent / "pyproject.toml").read_text())["project"]
    bounds = {each.name: each.specifier for each in map(Requirement, project["dependencies"])}
    assert "3.4" not in bounds["threadpoolctl"]  # it does not know the BLAS of NumPy 2
    assert "1.7" not in bounds["periodictable"]  # it has older masses
    for each in map(Requirement, project["optional-dependencies"]["mpi"]):
        assert {bound.operator for bound in each.specifier} == {">=", "<"}
    assert any(pool["user_api"] == "blas" for pool in threadpool_info())
