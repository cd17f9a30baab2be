"""The examples and the manual's snippets run as written."""

import re
import shlex
import shutil

import pytest
from support import TESTS, cli, python

import hpcqed

ROOT = TESTS.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_example(example):
    assert "Eh" in python(example).stdout


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda path: path.name)
def test_python_snippets(page):
    assert python("-c", "\n".join(blocks(page, "python"))).stdout


@pytest.mark.mpi
def test_commands_of_the_readme():
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("*.ecg"))
    lines = [line for block in blocks(PAGES[0], "sh") for line in block.splitlines() if "-m hpcqed" in line]
    assert lines
    for line in lines:
        arguments = shlex.split(line.partition("-m hpcqed")[2], comments=True)
        assert "Eh" in cli(*arguments, ranks=2 if "mpirun" in line else 1).stdout


def test_links_lead_somewhere_and_the_interface_is_documented():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
    reference = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in hpcqed.__all__ if name not in reference or not getattr(hpcqed, name)] == []
