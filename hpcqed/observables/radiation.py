"""The states that the transitions of each level need. workflows/lines.py joins those of two levels afterwards."""

from dataclasses import dataclass

from hpcqed.model.components import all_large
from hpcqed.nopair.negative_energy import negative_energy_admixtures
from hpcqed.nopair.observer import Observer
from hpcqed.observables.observable import Observable
from hpcqed.operators.expectation import Coefficients
from hpcqed.transitions.amplitudes import Radiating


@dataclass(frozen=True)
class Radiation(Observable):
    nucleus_moves: bool

    def observe(self, observer: Observer) -> list[Radiating]:
        evaluation, hamiltonian = observer.evaluation, observer.calculation.workspace.hamiltonian
        kind, energies = evaluation.result.method.hamiltonian, observer.electronic_energies
        with observer.clock.stage("states for transitions"):
            admixtures = negative_energy_admixtures(hamiltonian, kind, evaluation.vectors, energies)
            polarised: list[Coefficients | None] = [None] * len(energies)
            if self.nucleus_moves:
                large = all_large(observer.system.electrons)
                polarised = [{large: response.coefficients} for response in observer.polarisation_responses]
        no_pair = observer.by_level(observer.no_pair_states)
        return [Radiating(*parts) for parts in zip(no_pair, admixtures, polarised, strict=True)]
