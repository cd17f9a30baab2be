"""What the two surveys of the errors share: their systems, their store of reference values, and their summary."""

import json
import re
import statistics
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from hpcqed import System
from hpcqed.atomic.nuclides import nuclide

USUAL_FOLDER = Path(__file__).resolve().parents[1] / "build" / "references"


def ion(charge: int, electrons: int = 2) -> System:
    """The ion with the radius of its usual isotope."""
    return System.atom(charge, radius_fm=nuclide(float(charge)).radius.fm, electrons=electrons)


def diatomic(first: int, second: int, length: float, electrons: int = 2) -> System:
    return System.molecule([(first, 0, 0, 0), (second, 0, 0, length)], units="bohr", electrons=electrons)


def stored(folder: Path, name: str, compute: Callable[[], Any]) -> Any:
    """The reference values of this name. They take most of a survey's time, so they are computed only once."""
    path = folder / (re.sub(r"[^\w.+-]+", "_", name) + ".json")
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(compute()))
    return json.loads(path.read_text())


def summary(title: str, ratios: Sequence[float]) -> str:
    """A line on the ratios of some uncertainties to their true errors."""
    if not ratios:
        return f"{title:<28}none"
    covered = sum(ratio >= 1 for ratio in ratios)
    share = f"{covered} of {len(ratios)} covered ({covered / len(ratios):.1%})"
    return f"{title:<28}{share:<32}least {min(ratios):.2f}, median {statistics.median(ratios):.1f}"
