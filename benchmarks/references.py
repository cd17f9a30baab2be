"""What the two surveys of the errors share: their systems, and their store of reference values."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from launch import IS_TINY

from hpcqed import System
from hpcqed.atomic.nuclides import nuclide

FOLDER = (Path.cwd() if IS_TINY else Path(__file__).resolve().parents[1]) / "build" / "references"


def ion(charge: int, electrons: int = 2) -> System:
    """The ion with the radius of its usual isotope."""
    return System.atom(charge, radius_fm=nuclide(float(charge)).radius.fm, electrons=electrons)


def diatomic(first: int, second: int, length: float, electrons: int = 2) -> System:
    return System.molecule([(first, 0, 0, 0), (second, 0, 0, length)], units="bohr", electrons=electrons)


def stored(name: str, compute: Callable[[], Any]) -> Any:
    """The reference values of this name. They take most of a survey's time, so they are computed only once."""
    path = FOLDER / (re.sub(r"[^\w.+-]+", "_", name) + ".json")
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(compute()))
    return json.loads(path.read_text())
