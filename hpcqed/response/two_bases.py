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
    bound = [term.small.taken(term.small.gaps < binding) for term in terms]
    ends = np.cumsum([len(each.gaps) for each in bound])
    in_no_pair = np.split(_partners(joined(bound), stages[0], binding), ends[:-1])
    in_large = [_partners(own, term.large, binding) for own, term in zip(bound, terms, strict=True)]
    return [_combined(stage, terms, in_no_pair, in_large) for stage in stages]


def _partners(poles: Oscillators, others: Oscillators, binding: float) -> Indices:
    """For each pole, the other one that is most like it. The gaps agree far better than the strengths."""
    from scipy.optimize import linear_sum_assignment

    own, other = poles.strengths[:, :1, 0], others.strengths[:, 0, 0]
    of_strengths = np.abs(other - own) / (other + own + np.finfo(float).tiny)
    of_gaps = np.abs(poles.gaps[:, None] - others.gaps) / binding
    return np.asarray(linear_sum_assignment(of_gaps + of_strengths / 100)[1])


def _combined(
    stage: Oscillators, terms: Sequence[OfTerm], in_no_pair: Sequence[Indices], in_large: Sequence[Indices]
) -> Oscillators:
    gaps, strengths, others = stage.gaps.copy(), stage.strengths.copy(), []
    for (small, large), own, of_large in zip(terms, in_no_pair, in_large, strict=True):
        count = len(own)
        shift = gaps[own[-1]] - small.gaps[count - 1] if count else 0.0
        gaps[own] += large.gaps[of_large] - small.gaps[:count]
        strengths[own] += large.strengths[of_large] - small.strengths[:count]
        rest = large.taken(np.delete(np.arange(len(large.gaps)), of_large))
        others.append(Oscillators(rest.gaps + shift, rest.strengths))
        others.append(Oscillators(small.gaps[count:] + shift, -small.strengths[count:]))
    return joined([Oscillators(gaps, strengths), *others])
