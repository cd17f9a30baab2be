"""The one loop that makes a basis. It grows the part that buys most, until the request is met."""

from collections.abc import Callable, Sequence

from hpcqed import calibration
from hpcqed.bases.draft import Draft
from hpcqed.bases.part import Part

_STEP = 0.9  # each step of a plan multiplies the error of one part by this
_MARGIN = 0.85  # a plan aims a little below the request, since it only predicts the errors

Check = Callable[[Draft], None]


def grow(draft: Draft, checks: Sequence[Check] = ()) -> None:
    """Grows the draft until the `checks`, which measure its errors, find that it meets its request. Collective.

    The cheaper checks come first, so that a costly one only sees a basis that has passed them.
    """
    remaining = list(checks)
    while True:
        if parts := draft.due() or _buying_most(draft):
            draft.grow(parts)
            remaining = list(checks)
        elif remaining:
            remaining.pop(0)(draft)
        else:
            return


def _buying_most(draft: Draft) -> list[Part]:
    """The part to grow next, with its aim. Those that other ranks can grow meanwhile come with it."""
    parts = draft.parts_of_worst_level()
    aims = planned_errors(parts, draft.request.error)
    if not aims:
        return []
    best = max(aims, key=lambda part: _reward(part, part.known_error))
    chosen = [part for part in aims if part is best or (part.is_serial and best.is_serial)]
    for part in chosen:
        part.aim = aims[part]
    return chosen


def planned_errors(parts: Sequence[Part], asked: float | None) -> dict[Part, float]:
    """The errors of the parts that have to grow, such that all add up to the request at the least cost.

    Where a size is asked for, or where the error is out of reach, some parts cannot grow. The others then only have to
    become small beside these.
    """
    errors = {part: part.known_error for part in parts}
    floor = sum(part.least_error for part in parts)  # the error that no growth can remove
    near_floor = (1 + calibration.FURTHER_SHARE) * floor
    allowed = asked if asked and floor < asked else near_floor
    if sum(errors.values()) <= allowed:
        return {}
    planned = floor + _MARGIN * (allowed - floor)
    while sum(errors.values()) > planned:
        growing = [part for part in parts if errors[part] > part.least_error]
        best = max(growing, key=lambda part: _reward(part, errors[part]))
        errors[best] = max(_STEP * errors[best], best.least_error)
    return {part: error for part, error in errors.items() if error < part.known_error}


def _reward(part: Part, error: float) -> float:
    """In proportion to the error that one more step of the part saves, over the cost of that step."""
    return error / (part.cost(_STEP * error) - part.cost(error))
