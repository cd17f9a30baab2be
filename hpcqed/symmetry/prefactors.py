"""Prefactors of any angular momentum and parity, coupled with spin. All coefficients are whole numbers.

Write a = u.grad and b = grad_1 x grad_2. A harmonic polynomial H(a) of degree L has that angular momentum and the
natural parity (-1)^L. Replacing one factor a by b, which is (b.d/da) H(a), keeps L and gives the other parity.
"""

from hpcqed.symmetry.spin import GRAD_1, GRAD_2, GRAD_U, SINGLET_STATE, Spinor, spinor_sum

_AXES = range(3)
_CYCLIC = [(k, (k + 1) % 3, (k + 2) % 3) for k in _AXES]
_Complex = tuple[Spinor, Spinor]  # the real and the imaginary part


def monomial(*axes: int) -> Spinor:
    """A product of components of a, with the singlet."""
    return spinor_sum([(SINGLET_STATE, [(GRAD_U, axis) for axis in axes], 1)])


def _sum(*parts: tuple[int, Spinor]) -> Spinor:
    return spinor_sum((*key, factor * share) for factor, spinor in parts for key, share in spinor.items())


def _times(spinor: Spinor, *factors: tuple[int, int]) -> Spinor:
    return spinor_sum((state, (*own, *factors), share) for (state, own), share in spinor.items())


def _slope(spinor: Spinor, axis: int) -> Spinor:
    """d / d a_axis"""
    return spinor_sum(
        (state, own[:k] + own[k + 1 :], share)
        for (state, own), share in spinor.items()
        for k, factor in enumerate(own)
        if factor == (GRAD_U, axis)
    )


def _as_triplet(spinor: Spinor, axis: int) -> Spinor:
    return {(1 + axis, own): share for (_, own), share in spinor.items()}


def crossed(spinor: Spinor, left: int = GRAD_1, right: int = GRAD_2) -> Spinor:
    """(b.d/da) spinor, where b is the vector product of the gradients `left` and `right`."""
    return _sum(
        *(
            (sign, _times(_slope(spinor, k), (left, first), (right, second)))
            for k, i, j in _CYCLIC
            for sign, first, second in ((1, i, j), (-1, j, i))
        )
    )


def with_triplet(harmonic: Spinor, total: int, orbital: int) -> Spinor:
    """The triplet with the angular momentum `orbital`, coupled so that it turns as `harmonic` of degree `total` does.

    These are the three vector harmonics: grad H, a x grad H and (2J + 1) a H - a^2 grad H.
    """
    slopes = [_slope(harmonic, axis) for axis in _AXES]
    if orbital == total - 1:
        vector = slopes
    elif orbital == total:
        vector = [
            _sum((1, _times(slopes[j], (GRAD_U, i))), (-1, _times(slopes[i], (GRAD_U, j)))) for _, i, j in _CYCLIC
        ]
    else:
        vector = [
            _sum(
                (2 * total + 1, _times(harmonic, (GRAD_U, k))),
                *((-1, _times(slopes[k], (GRAD_U, i), (GRAD_U, i))) for i in _AXES),
            )
            for k in _AXES
        ]
    return _sum(*((1, _as_triplet(component, axis)) for axis, component in enumerate(vector)))


def circular(projection: int) -> _Complex:
    """(a_x + i a_y)^projection, with the singlet."""
    real, imaginary = monomial(), _sum()
    for _ in range(projection):
        x, y = ([_times(part, (GRAD_U, axis)) for part in (real, imaginary)] for axis in (0, 1))
        real, imaginary = _sum((1, x[0]), (-1, y[1])), _sum((1, x[1]), (1, y[0]))
    return real, imaginary


def with_triplet_along_z(orbital: _Complex, projection: int) -> _Complex:
    """The orbital times a triplet: z for the projection 0, x + i y for 1, and x - i y for -1."""
    x, y, z = ([_as_triplet(part, axis) for part in orbital] for axis in _AXES)
    if not projection:
        return z[0], z[1]
    return _sum((1, x[0]), (-projection, y[1])), _sum((1, x[1]), (projection, y[0]))
