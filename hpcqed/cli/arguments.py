"""The commands and their options."""

import argparse
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from hpcqed.calibration import SCAN_POLISH
from hpcqed.errors import InputError
from hpcqed.io.basis_file import FORMATS
from hpcqed.io.builtin import JOBS
from hpcqed.io.frequencies import parse_frequencies
from hpcqed.io.text import located, parse_energy, parse_number, parse_spin
from hpcqed.model.choices import choose
from hpcqed.model.method import HAMILTONIANS, PROJECTOR_ALIASES, PROJECTORS, ROUTES, VERIFICATIONS
from hpcqed.model.units import ENERGY_UNITS, energy_unit
from hpcqed.symmetry.blocks import SPINS
from hpcqed.symmetry.groups import GROUPS
from hpcqed.version import __version__

T = TypeVar("T")
_COMMANDS = ("run", "levels", "vibrations", "optimize", "reproduce", "scan", "benchmark", "info")
_OFTEN_MISTYPED = (
    "json",
    "size",
    "output",
    "verify",
    "projector",
    "hamiltonian",
    "states",
    "basis",
    "seed",
    "error",
    "level",
    "properties",
    "corrections",
    "isotope",
    "electrons",
    "polarizability",
    "at",
    "hyperfine",
    "chianti",
)
STUDIES = (
    "table1",
    "spectra",
    "threshold",
    "ultrarelativistic",
    "convergence",
    "triplets",
    "excited",
    "heavy",
    "nucleus",
    "ionization",
    "lithium-like",
)
_EXAMPLES = """examples:
  hpcqed                                  helium, h1h2, verified
  hpcqed run Ne8+ --error 1e-7 --units eV
  hpcqed run He --corrections --units eV  the ionisation energy and its budget
  hpcqed run He --level "2 3P" --hamiltonian dcb --units MHz
  hpcqed run He --level "2 3P" --to "2 3S" --corrections   wavelengths and rates
  hpcqed run He --polarizability --at 632.99nm --corrections
  hpcqed run Li --error 1e-5 --hamiltonian dcb
  hpcqed run molecule.xyz --level "1 3B2"
  hpcqed run 7Li --level "2 2P" --hyperfine --g-factor
  mpirun -n 2 hpcqed levels Fe24+ --max-n 3 --units eV --chianti fe_25
  mpirun -n 2 hpcqed vibrations HD --max-v 1
  mpirun -n 4 hpcqed run h2 --hamiltonian dcb --json h2.json
  hpcqed run job.toml --dry-run
  hpcqed optimize job.toml --size 300 --output job.ecg
  hpcqed reproduce table1
  hpcqed scan h2 --size 100 --over bond --range 1.0 2.0 6 --output curve

Options with one dash, such as -log_view or -h1_eps_view, go to PETSc and SLEPc.
Exit status: 0 done; 1 a check failed or --error was missed; 2 bad input; 75 stopped at a checkpoint, run again."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def number(word: str) -> float:
    """argparse puts this function's name in its complaint."""
    return parse_number(word)


def positive(word: str) -> float:
    if (value := number(word)) <= 0:
        raise argparse.ArgumentTypeError(f"must be positive, not {word}")
    return value


def duration(word: str) -> float:
    """Seconds, or [[days-]hours:]minutes:seconds."""
    if match := re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):(\d+)", word):
        return float(
            sum(int(part or 0) * unit for part, unit in zip(match.groups(), (86400, 3600, 60, 1), strict=True))
        )
    return positive(word)


def _explained(convert: Callable[[str], T]) -> Callable[[str], T]:
    """The conversion with its own complaint, which argparse would otherwise replace."""

    def converted(word: str) -> T:
        try:
            return convert(word)
        except InputError as error:
            raise argparse.ArgumentTypeError(error) from None

    return converted


def one_of(choices: Iterable[str], what: str) -> Callable[[str], str]:
    return _explained(lambda word: choose(word, choices, what))


@_explained
def positive_energy(word: str) -> float:
    if (value := parse_energy(word)) <= 0:
        raise InputError(f"must be positive, not {word}")
    return value


def _job_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "job",
        nargs="+",
        metavar="JOB",
        help=f"an ion such as Ne8+ or Fe XXV, an XYZ or TOML file, or one of {', '.join(JOBS)}",
    )
    parser.add_argument("--frame", type=int, metavar="K", help="of an XYZ file, from 1; -1 is the last")
    parser.add_argument("--electrons", type=int, metavar="N", help="2 or 3, if no name or charge says it (default 2)")
    parser.add_argument("--level", metavar="LABEL", help="such as '2 3P1', '1s2p 3P', '1 1Pi_u' or '1 3B2'")
    _nucleus_and_time_options(parser)
    parser.add_argument("--basis", type=Path, metavar="FILE", help="this basis in place of the job's")
    parser.add_argument("--basis-format", type=str.lower, choices=FORMATS, help="if the file does not show it")
    parser.add_argument("--symmetry", type=one_of(GROUPS, "point group"), metavar="GROUP", help="default: found")
    parser.add_argument("--spin", type=str.lower, choices=SPINS)


def _nucleus_and_time_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--radius", type=number, metavar="FM", help="rms radius of an atom's Gaussian nucleus")
    _time_option(parser)


def _time_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--walltime", type=duration, metavar="TIME", help="checkpoint and exit 75 after seconds or h:m:s"
    )


def _accuracy_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--error",
        type=positive_energy,
        metavar="E",
        help="grow the basis until the energies are this good; in hartree, or with a unit as in 1e-3eV",
    )
    parser.add_argument("--size", type=int, metavar="N", help="of the shipped or the new basis; with --error, the most")
    parser.add_argument(
        "--units", type=_explained(energy_unit), help=f"of the printed energies: {', '.join(ENERGY_UNITS)}"
    )
    parser.add_argument("--hamiltonian", type=str.lower, choices=HAMILTONIANS)
    _verify_option(parser)


def _method_options(parser: argparse.ArgumentParser) -> None:
    _accuracy_options(parser)
    parser.add_argument(
        "--projector",
        type=str.lower,
        choices=[*PROJECTORS, *PROJECTOR_ALIASES],
        metavar="P",
        help=f"{', '.join(PROJECTORS)} (default: h1h2, and chain for three electrons)",
    )
    parser.add_argument(
        "--states",
        type=int,
        metavar="K",
        help="how many of the lowest levels of one spin and symmetry, which the report names",
    )
    parser.add_argument("--threshold", type=number, metavar="EH", help="for cutting and punching")
    parser.add_argument("--angle", type=number, metavar="RAD", help="for ccr and punching-ccr")
    parser.add_argument(
        "--route", type=str.lower, choices=ROUTES, help="of the h1 and h2 steps: half order and sweeps, or full order"
    )


def _budget_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--properties", action="store_const", const=True, help="expectation values, Breit-Pauli energy")
    parser.add_argument("--isotope", type=int, metavar="A", help="mass number for the corrections (default: the usual)")
    parser.add_argument("--shift-from", type=int, metavar="A", help="add the isotope shifts from this mass number")
    parser.add_argument(
        "--polarizability",
        "--polarisability",
        action="store_const",
        const=True,
        help="add the static one to each level",
    )
    parser.add_argument(
        "--at",
        nargs="+",
        action="extend",
        metavar="LIGHT",
        help="add polarisabilities at these photon energies, as in 0.1, 2eV, 632.99nm or 400nm:800nm:50",
    )


def _g_factor_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--g-factor", action="store_const", const=True, help="add it to each level of an atom")


def _hyperfine_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--hyperfine", action="store_const", const=True, help="add A, B and the levels of each F")
    parser.add_argument("--nuclear-spin", type=_explained(parse_spin), metavar="I", help="such as 3/2; default: known")
    parser.add_argument("--magnetic-moment", type=number, metavar="MU", help="of the nucleus, in nuclear magnetons")
    parser.add_argument("--quadrupole-moment", type=number, metavar="Q", help="of the nucleus, in barn")


def _plot_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", type=Path, metavar="FILE", help="of --at; default: JOB-polarizability.png")


def _line_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--to", metavar="LABEL", help="add the transitions from --level to this level; implies DCB")


def _corrections_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--corrections",
        action="store_const",
        const=True,
        help="add QED, recoil and nuclear size; implies DCB and the isotope's radius",
    )


def _verify_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--verify", type=str.lower, choices=VERIFICATIONS, default="sampled", help="the mpmath pass")


def _memory_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--memory", type=positive, metavar="GB", help="available to each rank (default: detected)")


def _planning_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dry-run", action="store_true", help="only estimate dimensions and memory")
    _memory_option(parser)


def _vibration_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("job", nargs="+", metavar="MOLECULE", help="such as H2, HD, HeH+, 3HeD+ or He2+, or a file")
    parser.add_argument("--level", metavar="LABEL", help="a Sigma+ state such as '1 3Sigma+' (default: the lowest)")
    parser.add_argument("--max-v", type=int, metavar="V", help="the highest vibration (default: all that are bound)")
    parser.add_argument("--max-j", type=int, metavar="J", help="the highest rotation (default: all that are bound)")
    parser.add_argument(
        "--error",
        type=positive_energy,
        metavar="E",
        help="of each level; in hartree, or as in 0.01cm-1 (default: 0.1cm-1, and 10cm-1 for three electrons)",
    )
    parser.add_argument("--dissociation-error", type=positive_energy, metavar="E", help="default: that of --error")
    parser.add_argument("--size", type=int, metavar="N", help="the most functions at a point")
    parser.add_argument("--units", type=_explained(energy_unit), help="of the printed energies (default: cm-1)")
    parser.add_argument("--output", type=Path, metavar="DIR", help="keeps the points too (default: as in H2-curve)")
    parser.add_argument("--json", type=Path, metavar="FILE", help="write the result here too")
    parser.add_argument("--exomol", action="store_true", help="add ExoMol's .states and .trans")
    parser.add_argument("--groups", type=int, metavar="G", help="of ranks that share the points (default: most)")
    _verify_option(parser)
    _time_option(parser)
    _memory_option(parser)


def _parser() -> argparse.ArgumentParser:
    style: dict[str, Any] = {
        "epilog": _EXAMPLES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }
    parser = _Parser(
        prog="hpcqed",
        description="No-pair Dirac-Coulomb(-Breit) energies of two or three electrons.",
        **style,
    )
    parser.add_argument("--version", action="version", version=f"hpcqed {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, **style)

    run = command("run", "compute no-pair energies")
    _job_options(run)
    _line_option(run)
    _method_options(run)
    _budget_options(run)
    _corrections_option(run)
    _hyperfine_options(run)
    _g_factor_option(run)
    run.add_argument("--json", type=Path, metavar="FILE", help="write the result")
    run.add_argument("--vectors", type=Path, metavar="FILE", help="write the wave functions (.npz)")
    _plot_option(run)
    run.add_argument("--checkpoint", type=Path, metavar="DIR", help="save each stage here, and resume from it")
    _planning_options(run)

    levels = command("levels", "the levels of an ion up to some n, with corrections, transitions and lifetimes")
    levels.add_argument("job", nargs="+", metavar="ION", help="such as Fe24+ or Fe XXV, or a job file")
    levels.add_argument("--max-n", type=int, metavar="N", help="the highest shell of the S, P and D levels (default 2)")
    _nucleus_and_time_options(levels)
    _accuracy_options(levels)
    _budget_options(levels)
    levels.add_argument("--corrections", action="store_const", const=True, help="insist on them (default: if possible)")
    _hyperfine_options(levels)
    _g_factor_option(levels)
    levels.add_argument("--json", type=Path, metavar="FILE", help="default: ION-levels.json")
    levels.add_argument("--csv", type=Path, metavar="FILE", help="default: ION-transitions.csv")
    levels.add_argument("--diagram", type=Path, metavar="FILE", help="default: ION-levels.png")
    levels.add_argument("--spectrum", type=Path, metavar="FILE", help="of the lines; default: ION-spectrum.png")
    levels.add_argument("--chianti", type=Path, metavar="DIR", help="write CHIANTI's .elvlc and .wgfa there")
    _plot_option(levels)
    levels.add_argument("--groups", type=int, metavar="G", help="of ranks that share the levels (default: most)")
    _planning_options(levels)

    _vibration_options(command("vibrations", "the vibrational and rotational levels of a diatomic molecule"))

    optimize = command("optimize", "make or improve a basis")
    _job_options(optimize)
    optimize.add_argument("--output", type=Path, metavar="FILE", required=True)
    optimize.add_argument("--size", type=int, metavar="N", help="stop at this many functions")
    optimize.add_argument("--time", type=duration, metavar="TIME", help="stop after this long, over all restarts")
    optimize.add_argument("--error", type=positive_energy, metavar="E", help="stop at this estimated error")
    optimize.add_argument(
        "--state", type=int, default=0, metavar="K", help="0 for the lowest state, 1 for the next, ..."
    )
    optimize.add_argument("--polish", type=int, default=4, metavar="K", help="rounds at the final size (default 4)")
    optimize.add_argument("--seed", type=int, default=0, metavar="K")
    optimize.add_argument("--relativistic", action="store_true", help="fit the Dirac singularity of a heavy atom")
    optimize.add_argument(
        "--p-functions", type=int, default=0, metavar="K", help="of r1 x r2, or of each term that a level admixes"
    )
    optimize.add_argument("--hamiltonian", type=str.lower, choices=("dc", "dcb"), help="that those functions serve")
    optimize.add_argument("--json", type=Path, metavar="FILE", help="write the energy and the history")
    optimize.add_argument("--checkpoint", type=Path, metavar="FILE", help="default: the output's name + .checkpoint")
    optimize.add_argument("--force", action="store_true", help="replace the output even if it is a better basis")

    reproduce = command("reproduce", "repeat a study of the paper or the manual, as a table and a figure")
    reproduce.add_argument("study", type=str.lower, choices=STUDIES, metavar="NAME", help=", ".join(STUDIES))
    reproduce.add_argument("--output", type=Path, default=Path(), metavar="DIR", help="default: the current directory")
    reproduce.add_argument("--max-size", type=int, metavar="N", help="use only bases up to this size")
    _verify_option(reproduce)

    scan = command("scan", "energies along 1/alpha, the nuclear charge or a bond length")
    _job_options(scan)
    _line_option(scan)
    _method_options(scan)
    _budget_options(scan)
    _corrections_option(scan)
    _g_factor_option(scan)
    scan.add_argument("--over", type=str.lower, choices=("alpha", "charge", "bond"), required=True)
    points = scan.add_mutually_exclusive_group(required=True)
    points.add_argument(
        "--values", type=positive, nargs="+", metavar="X", help="1/alpha, Z, or bohr from nucleus 1 to 2"
    )
    points.add_argument("--range", type=positive, nargs=3, metavar=("FIRST", "LAST", "COUNT"))
    scan.add_argument("--output", type=Path, metavar="DIR", required=True, help="finished points found here are kept")
    scan.add_argument("--groups", type=int, default=1, metavar="G", help="groups of ranks that share the points")
    scan.add_argument(
        "--polish", type=int, default=SCAN_POLISH, metavar="K", help="optimiser rounds at each charge or bond length"
    )
    scan.add_argument("--relativistic", action="store_true", help="use the relativistic objective for light atoms too")
    scan.add_argument("--json", type=Path, metavar="FILE", help="write the table and the fit")
    _planning_options(scan)

    benchmark = command("benchmark", "measure strong and weak scaling on the ranks that were started")
    benchmark.add_argument("--size", type=int, default=300, metavar="N", help="generated functions (default 300)")
    benchmark.add_argument(
        "--electrons", type=int, choices=(2, 3), default=2, help="2: helium with h1h2 (default); 3: lithium with chain"
    )
    benchmark.add_argument("--min-ranks", type=int, default=1, metavar="P", help="skip smaller rank counts")
    benchmark.add_argument("--output", type=Path, default=Path(), metavar="DIR")
    _memory_option(benchmark)
    _time_option(benchmark)

    command("info", "describe the installation")
    return parser


def parse(arguments: list[str]) -> tuple[argparse.Namespace, list[str]]:
    """hpcqed's options, and those for PETSc: words with one dash and their values."""
    own: list[str] = []
    petsc: list[str] = []
    after_petsc_name = False
    for word in arguments:
        is_name = bool(re.fullmatch(r"-[a-zA-Z]\w+", word))
        if is_name or (after_petsc_name and not word.startswith("--") and word not in _COMMANDS):
            petsc.append(word)
        elif re.match(r"-\.?\d", word) and own and own[-1].startswith("--"):  # argparse takes -1e3 for an option
            own[-1] += f"={word}"
        else:
            own.append(word)
        after_petsc_name = is_name
    for name in (word for word in petsc if word[1:] in _OFTEN_MISTYPED):
        raise InputError(f"{name} would go to PETSc; did you mean -{name}?")
    if not own or (own[0].startswith("--") and own[0] not in ("--help", "--version")):
        own = ["run", "he", *own]
    options = _parser().parse_args(own)
    if "job" in options:  # the shell splits a name such as Fe XXV
        options.job = " ".join(options.job)
    if getattr(options, "at", None):
        with located("--at"):
            options.at = parse_frequencies(options.at)
    return options, petsc
