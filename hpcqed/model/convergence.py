"""The remaining error of a series of energies in growing bases."""

from collections.abc import Sequence


def remaining_error(sizes: Sequence[int], energies: Sequence[float], power: float = 4.0) -> float | None:
    """The last energy's error if errors fall as N^-power, from the largest basis at most 3/4 as large.

    A series that does not reach that far back uses its first basis; one of a single size gives None.
    """
    smaller = [k for k, size in enumerate(sizes) if size <= 0.75 * sizes[-1]]
    earlier = smaller[-1] if smaller else 0
    if sizes[earlier] >= sizes[-1]:
        return None
    return abs(energies[earlier] - energies[-1]) / ((sizes[-1] / sizes[earlier]) ** power - 1)


def series_error(sizes: Sequence[int], energies: Sequence[float]) -> float | None:
    """For energies that need not fall steadily: their spread over the bases down to half the last size or below."""
    first = max((k for k, size in enumerate(sizes) if 2 * size <= sizes[-1]), default=0)
    return max(energies[first:]) - min(energies[first:]) if len(sizes) > 1 else None
