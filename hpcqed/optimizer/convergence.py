"""How far the optimiser's energy is from its limit, by a cheap guess from the sizes that it has passed."""

from collections.abc import Sequence

RESOLUTION = 3e-14  # relative changes of the optimiser's energy below this are rounding


def remaining_error(sizes: Sequence[int], energies: Sequence[float]) -> float | None:
    """The error of the last of some variational energies, if errors fall as N^-4. Optimised bases do better.

    It compares with the largest basis at most 3/4 as large, or else with the first, if that is smaller at all.
    """
    earlier = max((k for k, size in enumerate(sizes) if 4 * size <= 3 * sizes[-1]), default=0)
    if sizes[earlier] >= sizes[-1]:
        return None
    return abs(energies[earlier] - energies[-1]) / ((sizes[-1] / sizes[earlier]) ** 4 - 1)
