"""The result that the Python interface returns. It adds to the plain one what needs the layers above the model."""

import dataclasses
import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from hpcqed.distributions.level_state import LevelState
from hpcqed.errors import InputError
from hpcqed.io import overview
from hpcqed.io.display import as_html
from hpcqed.io.polarizability_report import draw_polarizabilities
from hpcqed.io.records import result_record
from hpcqed.io.tables import write_figure
from hpcqed.io.writing import PathLike
from hpcqed.model import result as plain
from hpcqed.model.choices import converting, require_type
from hpcqed.model.units import energy_unit
from hpcqed.parallel.team import Team


@dataclass(frozen=True, eq=False)
class Result(plain.Result):
    """Energies are in hartree and include the nuclear repulsion. The dictionaries are those of the JSON result."""

    units: str = field(default="hartree", repr=False)  # in which it displays itself
    _states: dict[int, LevelState] = field(default_factory=dict, init=False, repr=False)  # those that have been used

    def to_dict(self) -> dict[str, Any]:
        """What the option --json writes."""
        return dict(json.loads(json.dumps(result_record(self))))

    def report(self, units: str | None = None) -> str:
        """The levels and all that was asked for, as the tables that the commands print."""
        return overview.as_text(self, energy_unit(units or self.units))

    def _repr_html_(self) -> str:
        caption, columns = overview.level_columns(self, self.units)
        return as_html(caption, columns, self.warnings, {"The whole report": self.report()})

    def plot_polarizabilities(self, path: PathLike) -> None:
        """Writes the figure of the polarisabilities against the frequency, as PNG."""
        if not any(level.polarizabilities for level in self.levels):
            raise InputError("the result has no polarisabilities; ask for them with polarizability=True or at=")
        with converting("path", "a file name"):
            path = Path(path)
        write_figure(path, partial(draw_polarizabilities, self))

    def density(self, points: Any, level: int | str = 0, *, uncertainty: bool = False, comm: Any = None) -> Any:
        """The electron density of a level's four-component state, in electrons per cubic bohr.

        `points` has x, y and z along its last axis, in bohr and in the coordinates in which the nuclei were given.
        `level` is a place in `levels`, or a label. A degenerate level has the mean density of its states.
        With `uncertainty` it returns the values and their uncertainties. Only the processes of `comm` take part.
        """
        values, errors = self._state(level).density(_team(comm), points, with_errors=uncertainty)
        return (values, errors) if uncertainty else values

    def expectation(
        self,
        function: Callable[[float], float],
        of: str = "r1",
        level: int | str = 0,
        *,
        uncertainty: bool = False,
        comm: Any = None,
    ) -> Any:
        """The mean of a function of one distance in bohr, for one electron or pair of a level's four-component state.

        `of` is "r1", the distance from the nucleus, or "r12", that between two electrons. In a molecule the first is
        averaged over the nuclei, with their charges as weights. The other arguments are those of `density`.
        """
        mean = self._state(level).expectation(_team(comm), function, of)
        if mean.doubt:
            warnings.warn(mean.doubt, stacklevel=2)
        return (mean.value, mean.uncertainty) if uncertainty else mean.value

    def _state(self, level: int | str) -> LevelState:
        number = self._number_of(level)
        if number not in self._states:
            label = self.levels[number].label
            block = next((each for each in self.blocks if label in _labels(each)), self)
            self._states[number] = LevelState(block, _labels(block).index(label) if label else number)
        return self._states[number]

    def _number_of(self, level: int | str) -> int:
        labels = _labels(self)
        if isinstance(level, str):
            if level not in labels:
                known = ", ".join(f"'{label}'" for label in labels if label) or "no labels"
                raise InputError(f"there is no level '{level}' in this result, which has {known}")
            return labels.index(level)
        require_type(int, level=level)
        if not -len(labels) <= level < len(labels):
            raise InputError(f"level counts from 0, and this result has {len(labels)} level(s), so not {level}")
        return int(level) % len(labels)


def _labels(result: plain.Result) -> list[str | None]:
    return [level.label for level in result.levels]


def _team(comm: Any) -> Team:
    return Team() if comm is None else Team.of_caller(comm)


def public(result: plain.Result, units: str) -> Result:
    """The result and those of its blocks, with the methods above."""
    fields: dict[str, Any] = {each.name: getattr(result, each.name) for each in dataclasses.fields(plain.Result)}
    fields["blocks"] = tuple(public(block, units) for block in result.blocks)
    return Result(**fields, units=units)
