"""Elements between a bra and each distinct image that a symmetry block's projector makes of a ket."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import NamedTuple

from hpcqed.arrays import Exact
from hpcqed.formulas.expression import Expr
from hpcqed.formulas.gaussians import Gaussian, Product
from hpcqed.formulas.moments import Integral, Moments, WindowedMoments
from hpcqed.formulas.spinors import Projection, Side, contraction
from hpcqed.model.exponents import Distance
from hpcqed.model.observables import Leg, Operator
from hpcqed.model.sources import Source
from hpcqed.symmetry.blocks import Projector
from hpcqed.symmetry.permutations import with_letter

_Centres = Collection[Sequence[Exact]]  # of the operators


class Summand(NamedTuple):
    """One of the parts of an operator."""

    scale: Expr
    integral: Integral
    is_trace: bool = False  # whether delta_ij stands for the operator's two gradients


class Image:
    """An element is `scale` times `summed`."""

    def __init__(self, bra: Gaussian, ket: Gaussian, projection: Projection, centres: _Centres) -> None:
        self.product = product = Product(bra, ket)
        self.moments, self._projection = Moments(product), projection
        self._share = Fraction(1, len(projection.block.operations()))
        self.scale = product.overlap * self._share
        self._windowed: dict[tuple[Distance, Source], Moments] = {}
        points = [*bra.centres, *ket.centres, *([*map(product.graph.parameter, centre)] for centre in centres)]
        self._flat = tuple(k for k in range(3) if not any(bra.centres[0][k] - point[k] for point in points))

    def summed(self, integral: Integral, bra: Side, ket: Side, operator: Operator, is_trace: bool = False) -> Expr:
        """The spin sum over one of the operator's integrals."""
        (bra_function, bra_component), (ket_function, ket_component), vertex = bra, ket, operator.vertex
        for electron, letters in enumerate(zip(bra[1], ket[1], strict=True)):
            if letters == ("s", "s") and operator.ignores(electron):  # (sigma.p)^2 = p^2 has a third of the terms
                bra_component = with_letter(bra_component, electron, "l")
                ket_component = with_letter(ket_component, electron, "l")
                vertex += ((Leg.BRA_1.of_electron(electron), Leg.KET_1.of_electron(electron)),)
        sides = (bra_function, bra_component), (ket_function, ket_component)
        weights = contraction(*sides, self._projection, vertex, self._flat, is_trace)
        return self.product.graph.total(integral(derivatives) * weight for derivatives, weight in weights.items())

    def parts(self, operator: Operator, spread: Expr) -> list[Summand]:
        """The parts whose sum is the operator. With a window, each source of the window has its own."""
        if not operator.window:
            return _parts(self.moments, operator, self.scale * operator.factor)
        distance, parts = operator.window.distance, []
        for source in operator.window.sources:
            if (distance, source) not in self._windowed:
                self._windowed[distance, source] = WindowedMoments(self.product, distance, source, spread)
            moments, charge = self._windowed[distance, source], self.product.graph.parameter(source.charge)
            parts += _parts(moments, operator, moments.product.overlap * charge * (self._share * operator.factor))
        return parts


def _parts(moments: Moments, operator: Operator, scale: Expr) -> list[Summand]:
    if operator.shape != "transverse":
        return [Summand(scale, moments.integral(operator.shape, operator.distance, operator.sources))]
    # -(delta_ij + x_i x_j / x^2) / 2x = d_i d_j x / 2 - delta_ij / x
    linear, inverse = (moments.integral(shape, operator.distance, operator.sources) for shape in ("linear", "inverse"))
    return [Summand(scale * Fraction(1, 2), linear), Summand(-scale, inverse, is_trace=True)]


def images(bra: Gaussian, ket: Gaussian, block: Projector, centres: _Centres) -> list[Image]:
    places: dict[object, tuple[Gaussian, list[int]]] = {}
    for number, operation in enumerate(block.operations()):
        image = ket.rotated(operation.rotation)
        places.setdefault(image.place(), (image, []))[1].append(number)
    return [Image(bra, image, Projection(block, tuple(numbers)), centres) for image, numbers in places.values()]
