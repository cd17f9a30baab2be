"""Levels from nothing, beside reference energies: levels.py [ions | limits]"""

from pathlib import Path

from launch import result_of, run_parts, some
from recording import Published, compared, record

PARTIAL_WAVES = "an independent configuration interaction in partial waves"
# DC energies, by the ion and its radius in fm
IONS = {
    ("Fe24+", 3.7377): {
        "1 1S0": "-665.882109(10)",
        "2 3S1": "-421.654072(10)",
        "2 3P0": "-420.651386(10)",
        "2 1S0": "-420.540864(10)",
        "2 3P1": "-420.513894(10)",
        "2 3P2": "-419.959542(10)",
        "2 1P1": "-419.294897(10)",
    },
    ("U90+", 5.86): {"1 1S0": "-9637.138301(20)", "2 3S1": "-6088.430155(20)", "2 3P0": "-6082.793888(20)"},
}
DRAKE, WANG = "Drake's tables, recalled", "Wang, Yan, Qiao and Drake (2012), recalled"
GEOMETRIES = {"He2+": "He 0 0 -1.021\nHe 0 0 1.021", "H3": "H 0 0 -1.757\nH 0 0 0\nH 0 0 1.757"}
# The job, the level and the error that is asked for, with the non-relativistic limit
LIMITS = [
    ("He", "2 1P1", 1e-9, Published("-2.1238430864981", DRAKE)),
    ("He", "2 3P2", 1e-9, Published("-2.1331641907793", DRAKE)),
    ("He", "3 3D3", 1e-9, Published("-2.055636309", DRAKE)),
    ("Li", "2 2P1/2", 2e-6, Published("-7.410156533", WANG)),
    ("Li", "3 2S1/2", 2e-6, Published("-7.354098421", WANG)),
    ("Li", "3 2D5/2", 2e-6, Published("-7.335523544", WANG)),
    ("He2+", "1 2Sigma_u+", 2e-5, Published("-4.994644", "recalled")),
    ("H3", "1 2Sigma_u+", 1e-4, Published("-1.65916", "recalled")),
]


def ions() -> None:
    table = []
    for (ion, radius), references in some(IONS.items()):
        for label, reference in some(references.items()):
            (level,) = result_of("run", ion, "--radius", radius, "--level", label)["levels"]
            published = Published(reference, PARTIAL_WAVES)
            table.append(compared(f"{ion} {label}", level["energy"], level["estimated_error"], published))
    record("ions", table)


def limits() -> None:
    table = []
    for name, label, error, published in some(LIMITS):
        job: list[object] = [name]
        if name in GEOMETRIES:
            rows = GEOMETRIES[name].splitlines()
            Path(f"{name}.xyz").write_text("\n".join([str(len(rows)), "units=bohr", *rows]))
            job = [f"{name}.xyz", "--electrons", 3]
        (level,) = result_of("run", *job, "--level", label, "--error", error)["levels"]
        table.append(compared(f"{name} {label}", level["nonrelativistic_energy"], level["estimated_error"], published))
    record("limits", table)


run_parts(ions, limits)
