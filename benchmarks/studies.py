"""Runs the studies of `reproduce` for the manual: studies.py [NAME ...]

Their tables go to results/, and their figures replace those in docs/figures/. All take an hour on one core.
"""

import shutil
import tempfile
from pathlib import Path

from launch import IS_TINY, RANKS, WORDS, output_of, some
from recording import RESULTS

from hpcqed.cli.arguments import STUDIES

FIGURES = RESULTS.parents[1] / "docs" / "figures"
DRAWN_ONLY = ("spectra", "threshold", "ultrarelativistic")

RESULTS.mkdir(exist_ok=True)
for name in WORDS or some(STUDIES):
    with tempfile.TemporaryDirectory() as folder:
        options = ["--max-size", 50, "--verify", "off"] if IS_TINY else []
        print(output_of("-m", "hpcqed", "reproduce", name, "--output", folder, *options, ranks=RANKS), flush=True)
        if (FIGURES / f"{name}.png").exists() and not IS_TINY:
            shutil.copy(Path(folder, f"{name}.png"), FIGURES)
        if name not in DRAWN_ONLY:
            shutil.copy(Path(folder, f"{name}.csv"), RESULTS)
