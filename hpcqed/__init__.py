"""No-pair Dirac-Coulomb(-Breit) energies of atoms and molecules with two or three electrons.

The names in `__all__` are the public interface; the modules below this package are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

from hpcqed.errors import HpcqedError, InputError, NumericalError
from hpcqed.parallel.failure import abort_on_uncaught_exceptions as _abort_on_uncaught_exceptions
from hpcqed.version import __version__

if TYPE_CHECKING:
    from hpcqed.api.calculations import levels, optimize, scan, solve, vibrations
    from hpcqed.api.result import Result
    from hpcqed.io.basis_file import load_basis, save_basis
    from hpcqed.io.builtin import builtin
    from hpcqed.io.wave_function_file import load_wave_function, save_wave_function
    from hpcqed.model.basis import Basis
    from hpcqed.model.polarizability import Polarizability
    from hpcqed.model.result import Correction, Interval, Level, WaveFunction
    from hpcqed.model.splittings import HyperfineLevel
    from hpcqed.model.system import Nucleus, System
    from hpcqed.model.transition import Transition
    from hpcqed.model.vibrations import VibrationalLevel
    from hpcqed.nopair.subspaces import Spaces, Subspace, subspaces
    from hpcqed.workflows.scan_result import ScanResult
    from hpcqed.workflows.vibration_result import VibrationResult

__all__ = [
    "Basis",
    "Correction",
    "HpcqedError",
    "HyperfineLevel",
    "InputError",
    "Interval",
    "Level",
    "Nucleus",
    "NumericalError",
    "Polarizability",
    "Result",
    "ScanResult",
    "Spaces",
    "Subspace",
    "System",
    "Transition",
    "VibrationResult",
    "VibrationalLevel",
    "WaveFunction",
    "__version__",
    "builtin",
    "levels",
    "load_basis",
    "load_wave_function",
    "optimize",
    "save_basis",
    "save_wave_function",
    "scan",
    "solve",
    "subspaces",
    "vibrations",
]

# Names load on first use, so that the command line can set the BLAS threads before NumPy starts.
_HOMES = {
    "api.calculations": ("levels", "optimize", "scan", "solve", "vibrations"),
    "api.result": ("Result",),
    "io.basis_file": ("load_basis", "save_basis"),
    "io.builtin": ("builtin",),
    "io.wave_function_file": ("load_wave_function", "save_wave_function"),
    "model.basis": ("Basis",),
    "model.polarizability": ("Polarizability",),
    "model.result": ("Correction", "Interval", "Level", "WaveFunction"),
    "model.splittings": ("HyperfineLevel",),
    "model.system": ("Nucleus", "System"),
    "model.transition": ("Transition",),
    "model.vibrations": ("VibrationalLevel",),
    "nopair.subspaces": ("Spaces", "Subspace", "subspaces"),
    "workflows.scan_result": ("ScanResult",),
    "workflows.vibration_result": ("VibrationResult",),
}
_abort_on_uncaught_exceptions()


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"hpcqed.{module}"), name)
    raise AttributeError(f"module 'hpcqed' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
