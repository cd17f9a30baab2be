"""Wave functions as NumPy .npz archives that also hold their system and basis."""

import json
import zipfile
import zlib

import numpy as np

from hpcqed.errors import InputError
from hpcqed.io.records import basis_from, basis_record, require_version, system_from, system_record, version_with
from hpcqed.io.writing import PathLike, replacing
from hpcqed.model.choices import require_type
from hpcqed.model.result import WaveFunction
from hpcqed.symmetry.permutations import components

_BY_COMPONENT = ("coefficients", "corrections", "weights")


def save_wave_function(wave_function: WaveFunction, path: PathLike) -> None:
    require_type(WaveFunction, wave_function=wave_function)
    header = {
        "format_version": version_with(wave_function.basis),
        "system": system_record(wave_function.system),
        "basis": basis_record(wave_function.basis) | {"notes": dict(wave_function.basis.notes)},
        "energies": wave_function.energies,
    }
    arrays = {
        f"{name}_{component}": getattr(wave_function, name)[component]
        for name in _BY_COMPONENT
        for component in components(wave_function.system.electrons)
    }
    with replacing(path) as stream:
        np.savez(stream, header=json.dumps(header), functions=wave_function.functions, **arrays)


def load_wave_function(path: PathLike) -> WaveFunction:
    try:
        with np.load(path) as archive:
            header = json.loads(str(archive["header"]))
            require_version("wave function", header["format_version"], path)
            system = system_from(header["system"])
            names = components(system.electrons)
            return WaveFunction(
                system,
                basis_from(header["basis"]),
                tuple(header["energies"]),
                archive["functions"],
                *({component: archive[f"{name}_{component}"] for component in names} for name in _BY_COMPONENT),
            )
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path}: not a wave function of hpcqed, or damaged") from None
