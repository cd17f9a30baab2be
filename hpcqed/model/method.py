"""What to compute."""

import math
from dataclasses import dataclass

from hpcqed.errors import InputError
from hpcqed.model.choices import choose, require_type

HAMILTONIANS = ("dc", "dcb", "h0")  # h0 is h1 + h2, with the interaction off
PROJECTORS = ("h1h2", "h2h1", "intersection", "chain", "cutting", "ccr", "punching-ccr", "punching-h1h2", "none")
PROJECTOR_ALIASES = {"h1h2h3": "h1h2"}
USUAL_PROJECTOR = {2: "h1h2", 3: "chain"}  # by the number of electrons
# These keep the positive states and no others, so their levels can be counted and named. Three electrons need one.
POSITIVE_PROJECTORS = ("h1h2", "h2h1", "intersection", "chain")
ROUTES = ("auto", "sweeps", "full")
VERIFICATIONS = ("off", "sampled", "full")


@dataclass(frozen=True)
class Method:
    hamiltonian: str = "dc"
    projector: str = "h1h2"
    states: int = 1
    threshold: float | None = None  # cutting and punching: a bound on h1 + h2
    angle: float = 1e-6  # complex rotation, in radians
    route: str = "auto"  # to the positive branches of h1 and h2; it does not change the result

    def __post_init__(self) -> None:
        object.__setattr__(self, "hamiltonian", choose(self.hamiltonian, HAMILTONIANS, "hamiltonian"))
        projector = choose(self.projector, [*PROJECTORS, *PROJECTOR_ALIASES], "projector")
        object.__setattr__(self, "projector", PROJECTOR_ALIASES.get(projector, projector))
        object.__setattr__(self, "route", choose(self.route, ROUTES, "route"))
        require_type(float, states=self.states, angle=self.angle)
        require_type(float, optional=True, threshold=self.threshold)
        if not (self.states >= 1 and float(self.states).is_integer()):
            raise InputError(f"states must be a whole number from 1 up, not {self.states}")
        object.__setattr__(self, "states", int(self.states))
        if self.threshold is not None and not math.isfinite(self.threshold):
            raise InputError(f"threshold must be a finite number, not {self.threshold}")
        if not 1e-9 <= self.angle <= 0.5:
            raise InputError(f"angle must be 1e-9 to 0.5 radians, not {self.angle}")

    @property
    def rotates(self) -> bool:
        return self.projector.endswith("ccr")


def require_states(states: int, available: int) -> None:
    if states > available:
        raise InputError(f"states = {states}, but this basis and projector have only {available}")
