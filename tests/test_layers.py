"""Imports run one way."""

import ast
import re

from support import TESTS

PACKAGE = TESTS.parent / "hpcqed"


def test_each_folder_imports_only_those_that_the_manual_lists_before_it():
    layers = re.findall(r"^\| `hpcqed/(\w+)/`", (TESTS.parent / "docs" / "architecture.md").read_text(), re.M)
    assert sorted(layers) == sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))
    for number, layer in enumerate(layers):
        for path in (PACKAGE / layer).glob("*.py"):
            imports = [
                node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)
            ]
            used = {module.split(".")[1] for module in imports if module.startswith("hpcqed.")}
            assert not used & set(layers[number + 1 :]), path


def test_the_folders_of_the_tests_mirror_those_of_the_package():
    tested = {path.parent.name for path in TESTS.glob("*/test_*.py")}
    assert tested and tested <= {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
