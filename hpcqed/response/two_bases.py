"""A light system's polarisability from two intermediate bases, since the non-relativistic problem is far cheaper:

    alpha = (non-relativistic in the large basis) + (no-pair in the small basis) - (non-relativistic in the small one).

Each resonance would then appear three times, at slightly different places. Below the threshold the three poles are
therefore made one, whose gap and strength are that same sum of theirs. The other poles of both non-relativistic sums
move as the highest of these does, since relativity mostly shifts the threshold.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Indices
from hpcqed.response.oscillators import Oscillators, joined


class OfTerm(NamedTuple):
    """The non-relativistic poles of one term, ascending."""

    small: Oscillators
    large: Oscillators


def with_large_basis(stages: Sequence[Oscillators], terms: Sequence[OfTerm], binding: float) -> list[Oscillators]:
    """Each of the no-pair `stages` of a channel, with what the large basis adds. They all have the same poles."""
    counts = [min(int((small.gaps < binding).sum()), len(large.gaps)) for small, large in terms]
    bound = joined([term.small.taken(slice(count)) for term, count in zip(terms, counts, strict=True)])
    partners = np.split(_partners(bound, stages[0], binding), np.cumsum(counts)[:-1])
    return [_combined(stage, terms, partners) for stage in stages]


def _partners(plain: Oscillators, no_pair: Oscillators, binding: float) -> Indices:
    """The no-pair pole of each non-relativistic one. Relativity changes a gap very little, and a strength little."""
    from scipy.optimize import linear_sum_assignment

    before, after = plain.strengths[:, :1, 0], no_pair.strengths[:, 0, 0]
    of_strengths = np.abs(after - before) / (after + before + np.finfo(float).tiny)
    return np.asarray(linear_sum_assignment(np.abs(plain.gaps[:, None] - no_pair.gaps) / binding + of_strengths / 100)[1])


def _combined(stage: Oscillators, terms: Sequence[OfTerm], partners: Sequence[Indices]) -> Oscillators:
    gaps, strengths, others = stage.gaps.copy(), stage.strengths.copy(), []
    for (small, large), own in zip(terms, partners, strict=True):
        count = len(own)
        shift = gaps[own[-1]] - small.gaps[count - 1] if count else 0.0
        gaps[own] += large.gaps[:count] - small.gaps[:count]
        strengths[own] += large.strengths[:count] - small.strengths[:count]
        others.append(Oscillators(large.gaps[count:] + shift, large.strengths[count:]))
        others.append(Oscillators(small.gaps[count:] + shift, -small.strengths[count:]))
    return joined([Oscillators(gaps, strengths), *others])
