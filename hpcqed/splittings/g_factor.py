"""The g factor of an atom's level. A field B along z adds g B M / 2 to its energy, through the operator

    (c / 2) B . sum of (r x alpha).

The no-pair state lacks the part of the negative energies, into which this operator leads and from which the interaction
leads back. With the gap 2 m c^2 their sum closes. The Coulomb interaction and the spins in the Breit interaction leave

    -((sigma_1 + sigma_2) . grad) (B . grad) r_12 / (4 c^2)

for each pair of electrons. That needs no functions for the negative energies, which a basis gives slowly.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from hpcqed import calibration
from hpcqed.atomic.hydrogenic import coupling_constant, outer_charge
from hpcqed.model.components import all_large
from hpcqed.model.observables import Leg, Operator
from hpcqed.model.result import Correction, Level, Result, Verification
from hpcqed.model.sources import Source
from hpcqed.operators.multipoles import M1, Sum, moment_form, on_kramers_pair, orbital_form
from hpcqed.parallel.team import Team
from hpcqed.splittings.elements import Tensors, stretched, total_of
from hpcqed.symmetry.blocks import ORBITALS
from hpcqed.symmetry.labels import parts_of_label
from hpcqed.symmetry.partners import Sample
from hpcqed.symmetry.targets import NamedLevel
from hpcqed.transitions.amplitudes import End, Radiating

_CENTRE = (Source(1, (0, 0, 0)),)
# The free electron's anomaly in powers of alpha / pi (CODATA 2018; recalled). The next term is below 1e-10.
_ANOMALY = (0.5, -0.328478444, 1.181234)

Measured = tuple[float, float]  # a value, and the error that the basis leaves in it


class Means(NamedTuple):
    """What the g factor needs of the state. Each is a mean for M = J, over J."""

    no_pair: Measured  # of c (r x alpha)
    negative_energy: Measured  # of the closed sum
    crossed_momentum: Measured  # of the sum of r_i x p_j over different electrons


def electron_anomaly(alpha: float) -> float:
    """(g - 2) / 2"""
    return sum(coefficient * (alpha / math.pi) ** power for power, coefficient in enumerate(_ANOMALY, 1))


def means_of(team: Team, end: End, verification: Verification) -> tuple[Means, Verification]:
    """Those of a level with J > 0, and the verification with their checks. Collective."""
    system, total = end.result.system, total_of(end)
    light, others, large = system.inverse_alpha, system.electrons - 1, all_large(system.electrons)
    checked = verification

    def mean(state: End, form_of: Callable[[Sample], Sum], norm: float = 1.0) -> Measured:
        nonlocal checked
        tensors = Tensors(team, state, state, M1, checked)
        element = tensors.element(form_of, "contact")
        checked = tensors.pair.checked
        scale = (1j * tensors.phase).real * stretched(total, 1) / (total * norm)  # each form is -i times its operator
        return scale * element.no_pair, abs(scale) * element.uncertainty.size

    # The large component stands for the non-relativistic state.
    plain = end._replace(state=Radiating.alone(end.state.no_pair.map(lambda state: {large: state[large]})))
    norm = float(end.result.wave_function.weights[large][0])
    means = Means(
        mean(end, partial(moment_form, "square", _CENTRE, factor=light / 2)),
        mean(plain, partial(_closed_sum, factor=-others / (4 * light**2)), norm),
        mean(plain, partial(orbital_form, "square", _CENTRE, factor=others / 2, electron=1), norm),
    )
    return means, checked


def _closed_sum(sample: Sample, *, factor: float) -> Sum:
    ((axis,),) = sample.component
    along_field = (Leg.along(axis), Leg.FIELD), *on_kramers_pair(sample)
    return {Operator("linear", vertex=((spin, Leg.FIELD), *along_field)): factor for spin in (Leg.SPIN_1, Leg.SPIN_2)}


def _spin_share(level: Level) -> float:
    """<S> / J by Lande's formula. The spin joins no two terms, so only their weights count."""
    share, total = 0.0, float(parts_of_label(level.label or "").total)
    for term, weight in level.weights.items():
        spin, orbital = (int(term[0]) - 1) / 2, ORBITALS.index(term[1])
        share += weight * (1 + (spin * (spin + 1) - orbital * (orbital + 1)) / (total * (total + 1))) / 2
    return share


def parts_of(means: Means, result: Result, target: NamedLevel, is_corrected: bool) -> dict[str, Correction]:
    """The parts of the g factor of the result's one level."""
    (level,) = result.levels
    spin_share = _spin_share(level)
    parts = {"no_pair": Correction(*means.no_pair, "computed: the Zeeman operator in the four-component state")}
    if result.method.hamiltonian != "h0":
        parts["negative_energy"] = _negative_energy(means, result, target, orbital_share=1 - spin_share)
    if is_corrected:
        relativistic = math.fsum(part.value for part in parts.values()) - (1 + spin_share)
        parts["qed"] = _qed(result, target, spin_share, relativistic)
        parts["recoil"] = _recoil(means, result, target, 1 - spin_share, relativistic)
    return parts


def _negative_energy(means: Means, result: Result, target: NamedLevel, orbital_share: float) -> Correction:
    system, (value, of_basis) = result.system, means.negative_energy
    errors = [of_basis, calibration.CLOSURE_ERROR * coupling_constant(system) ** 2 * value]
    if result.method.hamiltonian == "dc":  # it has a half of the sum in a triplet, and nearly all beside a closed shell
        value /= 2
        errors.append(value)
    elif momentum := target.momentum:  # the outer electron's orbit feels the current that the field induces in the core
        inverse_cube = 3 / (target.shell**3 * momentum * (momentum + 1 / 2) * (momentum + 1))
        scale = (system.electrons - 1) * outer_charge(system) / system.inverse_alpha**2
        errors.append(calibration.ORBITAL_CLOSURE * scale * inverse_cube * orbital_share)
    method = "computed: the closed sum in the large component, without the orbital part of the Breit interaction"
    return Correction(value, math.hypot(*errors), method)


def _qed(result: Result, target: NamedLevel, spin_share: float, relativistic: float) -> Correction:
    """Binding raises the anomaly of an s electron by the share (Z alpha / n)^2 / 6, and lowers its g by twice that."""
    system = result.system
    alpha, coupling = 1 / system.inverse_alpha, coupling_constant(system)
    anomaly = electron_anomaly(alpha)
    binding = -anomaly / 2 * relativistic
    shell = 1 if system.electrons == 2 else target.shell  # of the innermost electron without a partner
    next_order = 32 / 9 * alpha / math.pi * coupling**4 / shell**3 * math.hypot(math.log(coupling**2), 1)
    # The binding has another factor in an orbital with l > 0, and in the interaction.
    of_binding = (
        2 * anomaly * (coupling / target.shell) ** 2 if target.momentum else 2 * binding / system.nuclei[0].charge
    )
    method = "model: the free electron's anomaly, with the binding of the order alpha (Z alpha)^2"
    return Correction(2 * anomaly * spin_share + binding, math.hypot(next_order, of_binding), method)


def _recoil(means: Means, result: Result, target: NamedLevel, orbital_share: float, relativistic: float) -> Correction:
    """The nucleus has the opposite of the electrons' momentum. An s electron gains (Z alpha / n)^2 / M."""
    mass, (crossed, of_basis) = result.details.get("nuclear_mass", math.inf), means.crossed_momentum
    leading, of_binding = -(orbital_share + crossed), -3 / 2 * relativistic
    relativity = coupling_constant(result.system) ** 2
    errors = of_basis, leading * (relativity + 2 / mass), of_binding * (1 if target.momentum else 0.5 + 2 * relativity)
    method = "computed: the sum of r_i x p_j, with a model of the order (Z alpha)^2 / M"
    return Correction((leading + of_binding) / mass, math.hypot(*errors) / mass, method)
