"""The poles of a polarisability, and the parts of its tensor."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.response.channels import Channel
from hpcqed.response.state import Responding
from hpcqed.symmetry.blocks import AtomicBlock, LinearBlock

_WITH_MAIN_AXIS = ("C3v", "D3h")
_BY_AXIS = {
    "scalar": [1 / 3, 1 / 3, 1 / 3],
    "parallel": [0, 0, 1],
    "perpendicular": [1 / 2, 1 / 2, 0],
    "xx": [1, 0, 0],
    "yy": [0, 1, 0],
    "zz": [0, 0, 1],
}


class Oscillators(NamedTuple):
    """alpha(omega) is the sum over the poles of 2 gap strength / (gap^2 - omega^2)."""

    gaps: Array
    strengths: Array  # [pole, part of the tensor, sample of the state]; the first part is the scalar

    def at(self, frequency: float) -> Array:
        """[part of the tensor, sample]"""
        return np.tensordot(2 * self.gaps / (self.gaps**2 - frequency**2), self.strengths, 1)

    def slope_at(self, frequency: float) -> Array:
        """The same for the derivative by a common change of all gaps."""
        return np.tensordot(-((self.gaps - frequency) ** -2) - (self.gaps + frequency) ** -2, self.strengths, 1)

    @property
    def total(self) -> float:
        """The sum of the oscillator strengths."""
        return float(2 * self.gaps @ self.strengths[:, 0, 0])

    def taken(self, poles: Array | slice) -> Oscillators:
        return Oscillators(self.gaps[poles], self.strengths[poles])


def joined(parts: Sequence[Oscillators]) -> Oscillators:
    return Oscillators(*map(np.concatenate, zip(*parts, strict=True)))


def tensor_parts(state: Responding) -> list[str]:
    """The names of the parts that the state's polarisability has."""
    block = state.symmetry.block
    if isinstance(block, AtomicBlock):
        return ["scalar", "tensor"] if block.total >= 1 else ["scalar"]
    is_on_z = not np.array([nucleus.position for nucleus in state.system.nuclei])[:, :2].any()
    if isinstance(block, LinearBlock) or is_on_z or block.group in _WITH_MAIN_AXIS:
        return ["scalar", "parallel", "perpendicular"]
    return ["scalar", "xx", "yy", "zz"]


def tensor_shares(state: Responding, channel: Channel) -> Array:
    """The share of each row of the channel's sampling in each part of the tensor, as [part, row]."""
    own, shares = state.symmetry.block, []
    for part in tensor_parts(state):
        if part != "tensor":
            shares.append(np.array(_BY_AXIS[part])[channel.axes])
            continue
        # The state with M = J has the scalar plus the tensor part.
        assert isinstance(own, AtomicBlock) and isinstance(channel.block, AtomicBlock)
        j = float(own.total)
        by_step = {-1: -1.0, 0: (2 * j - 1) / (j + 1), 1: -j * (2 * j - 1) / ((j + 1) * (2 * j + 3))}
        shares.append(np.array([by_step[int(channel.block.total - own.total)] / 3]))
    return np.array(shares)
