"""What remains of the two-electron term of order alpha^3 (Araki and Sucher),

    (164/15 + (14/3) ln alpha) <delta(r_12)> - (7 / 6 pi) <P(1 / r_12^3)>  for each pair,

once the parts that the no-pair DCB energy and the double-pair term hold are taken out.
"""

import math

from hpcqed import calibration
from hpcqed.corrections.double_pair import LIMIT
from hpcqed.corrections.state import Estimate, State

IN_NO_PAIR = 19 / 3 - math.pi / 2  # times alpha^3 <delta(r_12)>


def whole_contact(light: float) -> float:
    """The factor of alpha^3 <delta(r_12)>."""
    return 164 / 15 - 14 / 3 * math.log(light)


def two_electron(state: State) -> Estimate:
    contact = whole_contact(state.light) - IN_NO_PAIR - LIMIT
    value = contact * state.plain.delta_r12 - 7 / (6 * math.pi) * state.plain.araki_sucher
    method = "computed: the Araki-Sucher term of order alpha^3, less its no-pair and double-pair parts"
    # A cusp that is resolved down to r costs delta r^3 of the energy, and delta r of delta. Thinning hardly shows that,
    # since the changes of the two expectation values cancel. The regularised values do not depend on the cusp.
    resolved = min(1.0, state.basis_error / max(state.plain.delta_r12, 1e-100)) ** (1 / 3)
    of_cusp = calibration.CUSP_ERROR * resolved * state.plain.delta_r12 * (1 - state.computed_share)
    return Estimate(value / state.light**3, method, own=of_cusp / state.light**3, splitting=state.coupling)
