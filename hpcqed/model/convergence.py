"""The remaining error of a series of energies in growing bases."""

from collections.abc import Sequence


def _earlier(sizes: Sequence[int]) -> int | None:
    """The largest basis at most 3/4 as large as the last, or else the first, if that is smaller at all."""
    index = max((k for k, size in enumerate(sizes) if 4 * size <= 3 * sizes[-1]), default=0)
    return index if sizes[index] < sizes[-1] else None


def remaining_error(sizes: Sequence[int], energies: Sequence[float]) -> float | None:
    """For variational energies: the last one's error if errors fall as N^-4. Optimised bases do better."""
    if (earlier := _earlier(sizes)) is None:
        return None
    return abs(energies[earlier] - energies[-1]) / ((sizes[-1] / sizes[earlier]) ** 4 - 1)


def series_error(sizes: Sequence[int], energies: Sequence[float]) -> float | None:
    """For no-pair energies, which need not fall steadily: their spread since that earlier basis."""
    if (earlier := _earlier(sizes)) is None:
        return None
    return max(energies[earlier:]) - min(energies[earlier:])
