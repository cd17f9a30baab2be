"""Runs two formulas as machine code, and prints what had to be made: use_cache.py [killed | processor | version]"""

import hashlib
import json
import os
import signal
import sys

import numpy as np

import hpcqed
from hpcqed.formulas import cache, expression
from hpcqed.formulas.native import compiler
from hpcqed.optimizer.space import SearchSpace

made = {"traced": 0, "compiled": 0}


def count(owner, name, kind):
    function = getattr(owner, name)

    def counted(*arguments):
        made[kind] += 1
        return function(*arguments)

    setattr(owner, name, counted)


def die_with_half_a_file(part, _):
    os.truncate(part, os.path.getsize(part) // 2)
    os.kill(os.getpid(), signal.SIGKILL)


count(expression.Graph, "__init__", "traced")
count(compiler, "compiled", "compiled")
if "killed" in sys.argv:
    os.replace = die_with_half_a_file
if "processor" in sys.argv:
    compiler._llvm().get_host_cpu_name = lambda: "generic"
if "version" in sys.argv:
    cache.__version__ = "0.0.1"

os.environ["HPCQED_COMPILE"] = "always"
space = SearchSpace(hpcqed.System.atom("He"), "C1", "singlet", None)
features = space.chart.features(space.first_functions(40, np.random.default_rng(0)))
weighted = np.vstack([features, np.ones((3, 40))])[None]
values = (
    space.formulas.matrices.values(features[None], features[None]),
    *space.formulas.gradient(weighted, weighted[:, :-2]),
)
print(json.dumps(made | {"checksum": hashlib.sha256(b"".join(each.tobytes() for each in values)).hexdigest()}))
