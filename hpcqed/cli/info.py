"""python -m hpcqed info"""

import argparse
import platform

from hpcqed.cli.context import Context
from hpcqed.formulas import cache, executable
from hpcqed.formulas.dispatch import kernel_description
from hpcqed.io.builtin import JOBS, shipped_sizes
from hpcqed.io.report import entry
from hpcqed.parallel import stack
from hpcqed.parallel.hardware import available_per_rank
from hpcqed.parallel.scalapack import has_scalapack
from hpcqed.parallel.slepc import has_elpa
from hpcqed.version import __version__


def execute(options: argparse.Namespace, context: Context) -> None:
    team, versions = context.team, stack.library_versions()
    if stack.backend() == "slepc":
        versions["scalapack"] = "linked" if has_scalapack() else "missing, so only one rank can be used"
        versions["elpa"] = "linked" if has_elpa() else "missing (optional)"
    memory = available_per_rank(team)
    for title, *lines in (
        ("hpcqed", __version__),
        ("Back end", stack.backend()),
        ("Ranks", f"{team.size}, with {memory / 1e9:.1f} GB each"),
        ("Kernels", f"{kernel_description()} on {platform.machine()}"),
        ("Formulas", executable.description()),
        ("Cache", cache.description()),
        ("Libraries", *(f"{name:<10}{version}" for name, version in versions.items())),
        ("Shipped bases", *(f"{name:<10}{' '.join(map(str, shipped_sizes(name)))}" for name in JOBS)),
    ):
        context.say(entry(title, *lines))
