"""The benchmarks run on the package as it is. The two surveys of the errors run at a tiny size."""

import ast
import importlib

import pytest
from support import TESTS, python

BENCHMARKS = TESTS.parent / "benchmarks"


@pytest.mark.parametrize("script", sorted(BENCHMARKS.glob("*.py")), ids=lambda path: path.name)
def test_all_that_a_benchmark_imports_from_the_package_exists(script):
    for node in ast.walk(ast.parse(script.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("hpcqed"):
            module = importlib.import_module(node.module)
            for name in (each.name for each in node.names):
                assert hasattr(module, name) or importlib.import_module(f"{node.module}.{name}")


@pytest.mark.slow
def test_the_survey_of_the_error_bars():
    options = "--subjects", 9, "--requests", 2, "--reference-size", 90, "--references", "."
    assert "2 of 2 covered" in python(BENCHMARKS / "survey.py", 1, *options).stdout


@pytest.mark.slow
def test_the_survey_of_the_derived_errors():
    options = "--cases", "LiH2+", "--sizes", 20, "--reference-size", 50, "--references", "."
    lines = python(BENCHMARKS / "derived_errors.py", "chosen", *options).stdout.splitlines()[-4:]
    covered, counts = zip(*((int(line.split()[1]), int(line.split()[3])) for line in lines), strict=True)
    assert min(counts) >= 3 and sum(covered) > 0.8 * sum(counts)
