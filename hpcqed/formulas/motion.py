"""Overlaps with a Gaussian that follows the nuclei of a diatomic molecule. These lie at z = -R/2 and z = R/2.

Two motions make up every other. A *translation* moves all shifts s alike. A *stretch* changes the vector between the
nuclei, and moves the shifts by s_z / R times as much. So each has a gradient w.grad_s with its own weights w.

The overlap is proportional to exp(-g^T D g), where g is the bra's shifts less the ket's. Its derivatives are below.
"""

from collections.abc import Sequence
from typing import NamedTuple

from hpcqed.formulas.expression import Expr
from hpcqed.formulas.gaussians import Product, Vector, along

_Z = 2


class Moved(NamedTuple):
    """Each is an element over the overlap. A stretch has the weights s_z here, and still lacks its 1 / R."""

    overlap: Expr
    stretch: Expr  # the ket's gradient along z
    translation: Expr
    stretch_twice: Expr  # scalar products of two gradients of the ket
    translation_twice: Expr
    stretch_and_translation: Expr
    stretch_of_both: Expr  # the scalar product of the bra's gradient and the ket's
    stretch_across: Expr  # the ket's gradient along x, with a bra that has the gradient u.grad along x
    translation_across: Expr
    dipole: Expr  # the sum of z over the electrons
    quadrupole: Expr  # that of (3 z^2 - r^2) / 2


def moved_overlaps(product: Product, direction: Vector) -> Moved:
    """`direction` is the bra's u."""
    graph, one = product.graph, product.graph.constant(1)
    of_bra, stretch = ([centre[_Z] for centre in side.centres] for side in (product.bra, product.ket))
    translation = [one] * len(stretch)
    heights = [product.means[electron,][_Z] for electron in range(len(stretch))]

    def slope(weights: Sequence[Expr]) -> Expr:
        """2 w^T D g"""
        return 2 * graph.dot(weights, product.forces[_Z]).shared()

    def coupling(left: Sequence[Expr], right: Sequence[Expr]) -> Expr:
        """2 w^T D w'"""
        parts = (d * along(distance, left) * along(distance, right) for distance, d in product.reduced.items())
        return 2 * graph.total(parts).shared()

    def twice(left: Sequence[Expr], right: Sequence[Expr]) -> Expr:
        return slope(left) * slope(right) - 3 * coupling(left, right)

    return Moved(
        one,
        slope(stretch),
        slope(translation),
        twice(stretch, stretch),
        twice(translation, translation),
        twice(stretch, translation),
        -twice(of_bra, stretch),
        coupling(direction, stretch),
        coupling(direction, translation),
        graph.total(heights),
        graph.dot(heights, heights),
    )
