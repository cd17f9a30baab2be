"""The operators of the multipoles, as sums of the operators that the kernels evaluate.

With g = sin(k r) / (k r) and a harmonic polynomial t of degree L, the scalar Phi = t(grad) g is (-k)^L j_L(k r) times
t of the direction. The vector V is the slope of t over L, likewise applied to g. Up to k^L sqrt(L (L + 1)) and a phase,
the vector potentials of a photon are

    magnetic     L V x grad
    electric     L (k^2 V + grad Phi) / k      in the velocity form, whose field is transverse.

The length form adds (L + 1) grad Phi / k, which cancels the leading power of k r, and the scalar potential (L + 1) Phi.
Between exact states that changes nothing. A vector potential A acts as alpha.A, which is i times the real (-i alpha).A.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from hpcqed.arrays import Exact
from hpcqed.model.observables import R1, Leg, Operator, Shape, Vertex, Wave
from hpcqed.model.sources import Source
from hpcqed.symmetry.partners import Sample

Sum = dict[Operator, float]  # the weight of each operator, which acts on electron 1


class Multipole(NamedTuple):
    is_magnetic: bool
    rank: int

    def __str__(self) -> str:
        return f"{'M' if self.is_magnetic else 'E'}{self.rank}"


MULTIPOLES = E1, M1, E2, M2 = [Multipole(is_magnetic, rank) for rank in (1, 2) for is_magnetic in (False, True)]


def _slopes(axes: tuple[int, ...]) -> Vertex:
    return tuple((Leg.along(axis), Leg.FIELD) for axis in axes)


def on_kramers_pair(sample: Sample) -> Vertex:
    return () if sample.kramers is None else ((Leg.KRAMERS, Leg.along(sample.kramers)),)


def _curl(axis: int) -> Vertex:
    """The component of grad f x (-i alpha) along an axis, where f is the operator's function."""
    return ((Leg.SPIN_1, Leg.along(axis), Leg.FIELD),)


def multipole_forms(multipole: Multipole, sample: Sample, *, wavenumber: float) -> list[Sum]:
    """The operator for an emission. An electric one comes in the length form, and then in the velocity form."""
    rank, k = multipole.rank, wavenumber
    scale = 1 / (k**rank * (rank * (rank + 1)) ** 0.5)
    magnetic, length, velocity = (defaultdict[Operator, float](float) for _ in range(3))

    def operator(vertex: Vertex, is_current: bool = True) -> Operator:
        return Operator(Wave(Fraction(k)), R1, vertex=vertex + on_kramers_pair(sample), is_current=is_current)

    for axes, share in sample.component.items():
        weight = share * scale
        for place, axis in enumerate(axes):  # the terms of L V
            others = _slopes(axes[:place] + axes[place + 1 :])
            magnetic[operator(_curl(axis) + others)] += weight
            along_axis = operator(((Leg.SPIN_1, Leg.along(axis)), *others))
            length[along_axis] += weight * k
            velocity[along_axis] += weight * k
        gradient = operator(((Leg.SPIN_1, Leg.FIELD), *_slopes(axes)))
        velocity[gradient] += weight * rank / k
        length[gradient] += weight * (2 * rank + 1) / k
        length[operator(_slopes(axes), is_current=False)] += weight * (rank + 1)
    return [magnetic] if multipole.is_magnetic else [length, velocity]


def dipole_forms(sample: Sample, *, centre: Sequence[Exact]) -> list[Sum]:
    """One coordinate of the electron, which is half the slope of r^2.

    States from two bases are not quite orthogonal, so the coordinate has to count from a `centre` in the molecule.
    """
    (axes,) = sample.component
    return [{Operator("square", R1, (Source(1, centre),), _slopes(axes) + on_kramers_pair(sample)): 0.5}]


def moment_form(shape: Shape, sources: Sequence[Source], sample: Sample, *, factor: float) -> Sum:
    """grad f x (-i alpha), for the function f of these sources. It is the M1 operator of a field that stands still."""
    ((axis,),) = sample.component
    return {Operator(shape, R1, tuple(sources), _curl(axis) + on_kramers_pair(sample), is_current=True): factor}


def orbital_form(shape: Shape, sources: Sequence[Source], sample: Sample, *, factor: float, electron: int = 0) -> Sum:
    """grad f x (-i p), with f at the first electron and the momentum p of any. For f = r^2 / 2 it is -i l."""
    ((axis,),) = sample.component
    vertex = ((Leg.along(axis), Leg.FIELD, Leg.KET_1.of_electron(electron)), *on_kramers_pair(sample))
    return {Operator(shape, R1, tuple(sources), vertex): -factor}


def field_gradient_form(nucleus: Source, sample: Sample) -> Sum:
    """-t(r) / r^5, for the harmonic polynomial t of the sample. That is -t(grad) (1 / r) / 3."""
    return {
        Operator("inverse", R1, (nucleus,), _slopes(axes) + on_kramers_pair(sample)): -share / 3
        for axes, share in sample.component.items()
    }


def gradient_forms(sample: Sample) -> list[Sum]:
    """One component of the electron's gradient."""
    ((axis,),) = sample.component
    return [{Operator(vertex=((Leg.along(axis), Leg.KET_1), *on_kramers_pair(sample))): 1.0}]
