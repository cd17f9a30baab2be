"""Elements between a bra and each distinct image that a symmetry block's projector makes of a ket."""

from collections.abc import Collection, Sequence
from fractions import Fraction

from hpcqed.arrays import Exact
from hpcqed.formulas.expression import Expr
from hpcqed.formulas.gaussians import Gaussian, Product
from hpcqed.formulas.moments import Integral, Moments, WindowedMoments
from hpcqed.formulas.spinors import Projection, contraction
from hpcqed.model.observables import Operator, Vertex
from hpcqed.model.sources import Source
from hpcqed.symmetry.blocks import SymmetryBlock
from hpcqed.symmetry.spin import SpinFunction

Side = tuple[SpinFunction, str]  # with its component: ll, ls, sl or ss
_Centres = Collection[Sequence[Exact]]  # of the operators


class Image:
    """An element is `scale` times `summed`."""

    def __init__(self, bra: Gaussian, ket: Gaussian, projection: Projection, centres: _Centres) -> None:
        self.product = product = Product(bra, ket)
        self.moments, self._projection = Moments(product), projection
        self._share = Fraction(1, len(projection.block.operations()))
        self.scale = product.overlap * self._share
        self._windowed: dict[tuple[int, Source], Moments] = {}
        points = [*bra.centres, *ket.centres, *centres]
        self._flat = tuple(k for k in range(3) if not any(bra.centres[0][k] - point[k] for point in points))

    def summed(self, integral: Integral, bra: Side, ket: Side, vertex: Vertex = ()) -> Expr:
        """The spin sum over one of the integrals of `moments`."""
        weights = contraction(*bra, *ket, self._projection, vertex, self._flat)
        return self.product.graph.total(integral(derivatives) * weight for derivatives, weight in weights.items())

    def integrals(self, operator: Operator, spread: Expr) -> list[tuple[Expr, Integral]]:
        """The scale and the integral of each of the operator's parts. A window has one for each source."""
        function = operator.shape, operator.distance, operator.sources
        if not operator.window:
            return [(self.scale * operator.factor, self.moments.integral(*function))]
        distance, parts = operator.window.distance, []
        for source in operator.window.sources:
            if (distance, source) not in self._windowed:
                self._windowed[distance, source] = WindowedMoments(self.product, distance, source, spread)
            moments = self._windowed[distance, source]
            scale = moments.product.overlap * (self._share * operator.factor * source.charge)
            parts.append((scale, moments.integral(*function)))
        return parts


def images(bra: Gaussian, ket: Gaussian, block: SymmetryBlock, centres: _Centres) -> list[Image]:
    places: dict[object, tuple[Gaussian, list[int]]] = {}
    for number, operation in enumerate(block.operations()):
        image = ket.rotated(operation.rotation)
        places.setdefault(image.place(), (image, []))[1].append(number)
    return [Image(bra, image, Projection(block, tuple(numbers)), centres) for image, numbers in places.values()]
