"""The files of `levels`. Their usual names hold the latest run, so those of another isotope are first set aside."""

import contextlib
import csv
import json
import re
from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import NamedTuple

from hpcqed.io.level_diagram import draw_levels
from hpcqed.io.records import result_record
from hpcqed.io.stick_spectrum import draw_spectrum
from hpcqed.io.tables import write_csv, write_figure
from hpcqed.io.transition_report import transition_columns, transition_rows
from hpcqed.io.writing import replacing, write_json
from hpcqed.model.result import Result, isotope_of


class LevelFiles(NamedTuple):
    json: Path
    csv: Path
    diagram: Path
    spectrum: Path

    @staticmethod
    def usual(stem: str) -> "LevelFiles":
        endings = "levels.json", "transitions.csv", "levels.png", "spectrum.png"
        return LevelFiles(*(Path(f"{stem}-{ending}") for ending in endings))

    def write(self, result: Result, units: str) -> None:
        write_json(self.json, result_record(result))
        write_csv(self.csv, transition_rows(result), transition_columns(result))
        write_figure(self.diagram, partial(draw_levels, result, units))
        write_figure(self.spectrum, partial(draw_spectrum, result))

    def set_aside(self, result: Result, replaced: Collection[Path]) -> list[Path]:
        """Copies each file of another isotope that is to be `replaced`. The copy's name begins with the mass number."""
        of_json, of_csv = self._isotope_in_json(), self._isotope_in_csv()
        isotopes = dict.fromkeys(self, of_csv or of_json) | {self.json: of_json or of_csv}
        copies = []
        for path, isotope in isotopes.items():
            nucleons = re.match(r"\d+", isotope or "")
            if nucleons and isotope != isotope_of(result) and path in replaced and path.is_file():
                copies.append(path.with_name(nucleons[0] + path.name))
                with replacing(copies[-1]) as stream:
                    stream.write(path.read_bytes())
        return copies

    def _isotope_in_json(self) -> str | None:
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            return str(json.loads(self.json.read_bytes())["system"]["isotope"] or "")
        return None

    def _isotope_in_csv(self) -> str | None:
        with contextlib.suppress(OSError, ValueError, KeyError, StopIteration, csv.Error):
            return next(csv.DictReader(self.csv.read_text("utf-8").splitlines()))["isotope"]
        return None
