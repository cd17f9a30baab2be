"""Whole commands for levels, from nothing, against reference values: levels.py [ions | helium | hydrogen]

The ions' references come from a partial-wave configuration interaction, good to 1e-5 Eh (2e-5 for uranium).
"""

from pathlib import Path
from typing import Any

from launch import run_parts, timed

from hpcqed.model.units import hartree_in

IONS = {
    ("Fe24+", 3.7377): {"1 1S0": -665.882109, "2 3S1": -421.654072, "2 1S0": -420.540864, "2 3P0": -420.651386}
    | {"2 3P1": -420.513894, "2 3P2": -419.959542, "2 1P1": -419.294897},
    ("U90+", 5.86): {"1 1S0": -9637.138301, "2 3S1": -6088.430155, "2 3P0": -6082.793888},
}
HELIUM = {"2 1P": -2.12384308649810, "2 3P": -2.13316419077928, "3 3D": -2.055636309}  # non-relativistic
HYDROGEN = {"1 3Sigma_u+": 2.0, "1 1Sigma_u+": 2.43, "1 1Pi_u": 1.952}  # at these bond lengths


def shown(level: dict[str, Any]) -> str:
    return f"  {level['label']:<17}{level['energy']:20.11f} +- {level['estimated_error']:.1e}"


def ions() -> None:
    for (ion, radius), references in IONS.items():
        for kind in ("dc", "dcb", "h0"):
            seconds, result = timed("levels", ion, "--radius", radius, "--hamiltonian", kind, ranks=2)
            print(f"{ion}, {kind}: {seconds:.0f} s")
            for block in result["blocks"]:
                (level,), excess = block["levels"], block["details"]["non_interacting_excess"]
                reference = references.get(level["label"]) if kind == "dc" else None
                distance = f"  minus the reference {level['energy'] - reference:+.1e}" if reference else ""
                print(f"{shown(level)}  h0 {excess:+.1e}{distance}", flush=True)


def helium() -> None:
    for term, limit in HELIUM.items():
        seconds, result = timed("run", "He", "--level", term, "--hamiltonian", "dcb", "--error", 1e-9, ranks=2)
        print(f"{term}: {seconds:.0f} s, {result['basis']['size']} Gaussians")
        for level in result["levels"]:
            plain, height = (
                level["nonrelativistic_energy"],
                (level["energy"] - result["energies"][0]) * hartree_in("MHz"),
            )
            print(
                f"{shown(level)}  {height:9.2f} MHz  non-relativistic {plain:.11f} ({plain - limit:+.1e})", flush=True
            )


def hydrogen() -> None:
    for term, length in HYDROGEN.items():
        Path("h2.xyz").write_text(f"2\nbohr\nH 0 0 0\nH 0 0 {length}\n")
        seconds, result = timed("run", "h2.xyz", "--level", term, "--hamiltonian", "dcb", "--error", 1e-8, ranks=2)
        print(f"{term} at {length} bohr: {seconds:.0f} s, {result['basis']['size']} Gaussians")
        for level in result["levels"]:
            print(f"{shown(level)}  non-relativistic {level['nonrelativistic_energy']:.11f}", flush=True)


run_parts(ions, helium, hydrogen)
