"""Non-relativistic matrix elements with their analytic derivatives, for the optimiser.

The pair formulas read the `features` of a `Chart`. The Hamiltonian commutes with the permutations, so an element is a
weighted sum over the images of the ket alone.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from hpcqed.arrays import Array, Exact
from hpcqed.formulas.chart import Chart
from hpcqed.formulas.derivatives import directional, gradient
from hpcqed.formulas.elimination import Elimination, MassField
from hpcqed.formulas.expression import BRA, KET, Expr, Graph
from hpcqed.formulas.formula import PairFormula, Results
from hpcqed.formulas.gaussians import Gaussian
from hpcqed.formulas.images import Image, images
from hpcqed.formulas.moments import Integral
from hpcqed.formulas.motion import moved_overlaps
from hpcqed.formulas.parameters import Parameters
from hpcqed.formulas.permuted import PermutedFormula, Reordering
from hpcqed.formulas.spinors import permuted
from hpcqed.formulas.tracing import traced
from hpcqed.model.components import all_large
from hpcqed.model.exponents import distances
from hpcqed.model.observables import CONTACT, Operator
from hpcqed.model.sources import Source
from hpcqed.symmetry.blocks import SymmetryBlock
from hpcqed.symmetry.permutations import permutations, with_letter
from hpcqed.symmetry.spin import SpinFunction

_Table = dict[tuple[int, int], Expr]  # what a formula stores, by its two indices
_Mixture = list[tuple[SpinFunction, Expr]]


@dataclass
class SchroedingerFormulas:
    """Elements between a function and the symmetrised images of another."""

    nuclei: tuple[Source, ...]
    block: SymmetryBlock
    spin_functions: tuple[SpinFunction, ...]  # one, or two with prefactors of one kind, which each function mixes
    fixed_centre: tuple[Exact | None, ...]  # the coordinate of all shifts along each axis, or None where they are free
    elimination: Elimination | None = None
    repulsion: bool = True
    cannot_collapse: bool = False  # as in a `Chart`

    @cached_property
    def chart(self) -> Chart:
        return traced(Chart, self.fixed_centre.count(None), self.spin_functions, self.cannot_collapse)

    @cached_property
    def matrices(self) -> PairFormula:
        """Stores S and H."""
        return self._formula(_Tracer.matrices)

    @cached_property
    def gradient(self) -> PairFormula:
        """Sums c_partner d(u H + v S)/d feature. After the features come c, and for a bra u and v."""
        return self._formula(_Tracer.gradient)

    @cached_property
    def curvature(self) -> PairFormula:
        """Stores H - E S between a function with its derivatives along x and another with its own.

        After the features comes the Jacobian, and for a bra E.
        """
        return self._formula(_Tracer.curvature)

    @cached_property
    def motion(self) -> PairFormula:
        """Stores the elements of `Moved`, between Sigma functions. After a bra's features comes its direction u."""
        return self._formula(_Tracer.motion)

    def _formula(self, trace: Callable[["_Tracer"], PairFormula]) -> PairFormula:
        parameters = Parameters()
        tracer = _Tracer(
            parameters.sources(self.nuclei),
            self.block,
            self.spin_functions,
            parameters.point(self.fixed_centre),
            self.elimination and parameters.elimination(self.elimination),
            self.repulsion,
            self.cannot_collapse,
        )
        return traced(trace, tracer).given(parameters.values())


@dataclass(frozen=True)
class _Tracer:
    """Writes the formulas of `SchroedingerFormulas`. Its fields are the same, with stand-ins for the parameters."""

    nuclei: tuple[Source, ...]
    block: SymmetryBlock
    spin_functions: tuple[SpinFunction, ...]
    fixed_centre: tuple[int | None, ...]
    elimination: Elimination | None
    repulsion: bool
    cannot_collapse: bool

    @cached_property
    def chart(self) -> Chart:
        return traced(Chart, self.fixed_centre.count(None), self.spin_functions, self.cannot_collapse)

    @cached_property
    def _coupled_doublets(self) -> list[SpinFunction]:
        """Both doublets of three electrons, if the spin-orbit coupling of the relativistic objective joins them."""
        function = self.spin_functions[0]
        return function.doublets if self.elimination and function.has_prefactor else []

    @cached_property
    def _images(self) -> list[tuple[Exact, Reordering]]:
        """The weight and the features of each image of a ket.

        Of a permuted spin function, a Hamiltonian without spin sees only the share of the function itself. Where
        it couples two doublets, the shares of both are further inputs of the ket.
        """
        found = []
        for permutation in permutations(self.chart.electrons):
            weight, *other = (permuted(function, permutation)[function] for function in self.spin_functions)
            signs = np.ones(self.chart.width + 2)
            if other:
                signs[-1] = other[0] / weight
            factors = permuted(self.spin_functions[0], permutation)
            shares = [float(factors.get(doublet, 0) / weight) for doublet in self._coupled_doublets]
            found.append((weight, Reordering(self.chart.feature_order(permutation), signs.tolist(), shares)))
        return found

    def _reorderings(self, repeats: int = 1, unmoved: int = 0) -> list[Reordering]:
        """For ket inputs that hold `repeats` sets of features, and then some that no permutation moves."""
        count = self.chart.width + 2
        found = []
        for _, (order, signs, shares) in self._images:
            moved = [first + k for first in range(0, repeats * count, count) for k in order]
            rest = range(len(moved), len(moved) + unmoved)
            found.append(Reordering([*moved, *rest], [*(signs or ())] * repeats + [1.0] * unmoved, shares))
        return found

    def _added(self, values: list[Expr]) -> Expr:
        """The weighted sum of one value over the images."""
        return values[0].graph.total(value * weight for value, (weight, _) in zip(values, self._images, strict=True))

    def _stored(self, tables: list[_Table]) -> Results:
        rows, columns = (range(last + 1) for last in max(tables[0]))
        return Results([[self._added([table[p, q] for table in tables]) for q in columns] for p in rows])

    def _function(self, features: list[Expr]) -> tuple[Gaussian, _Mixture]:
        chart, graph, first = self.chart, features[0].graph, self.spin_functions[0]
        row = [value for place, value in enumerate(features) if place not in chart.derived]
        shifts = iter(row[chart.shifts])
        axes = [
            [next(shifts) if fixed is None else graph.parameter(fixed) for _ in range(chart.electrons)]
            for fixed in self.fixed_centre
        ]
        exponents = dict(zip(distances(chart.electrons), row[chart.exponents], strict=True))
        det, norm = (features[place] for place in chart.derived)
        gaussian = Gaussian(exponents, det, norm, list(zip(*axes, strict=True)), row[chart.direction])
        shares = row[-2:] if chart.has_mixture else [graph.constant(1)]
        return gaussian, [
            (function, share * Fraction(function.normalisation, first.normalisation))
            for function, share in zip(self.spin_functions, shares, strict=True)
        ]

    def _terms(self, bra_features: list[Expr], ket_features: list[Expr]) -> list[tuple[Expr, Expr, Expr]]:
        """(scale, S / scale, H / scale) of each distinct image that the point group makes of the ket."""
        (bra, bras), (ket, kets) = self._function(bra_features), self._function(ket_features)
        if doublets := self._coupled_doublets:
            shares = bra.norm.graph.inputs(KET, len(doublets))
            scales = (Fraction(doublet.normalisation, doublets[0].normalisation) for doublet in doublets)
            kets = [(doublet, share * scale) for doublet, share, scale in zip(doublets, shares, scales, strict=True)]
        turned = images(bra, ket, self.block, [nucleus.position for nucleus in self.nuclei])
        return [(image.scale, *self._elements(image, bras, kets)) for image in turned]

    def _pieces(self, image: Image) -> list[tuple[Integral, str, Operator]]:
        """The parts of H, each with its component. A kinetic energy is half the metric where its electron is small."""
        moments, large = image.moments, all_large(self.chart.electrons)
        pieces = []
        for distance in image.product.distances:
            is_pair = len(distance) == 2
            if self.repulsion or not is_pair:
                potential = Operator(
                    "inverse", distance, CONTACT if is_pair else self.nuclei, factor=1 if is_pair else -1
                )
                pieces.append((moments.integral("inverse", distance, potential.sources), large, potential))
        for electron in range(self.chart.electrons):
            integral: Integral = moments.overlap
            kinetic = Operator(factor=Fraction(1, 2))
            if self.elimination:
                field = MassField(image.product, electron, self.elimination)
                integral = partial(moments.average, distance=(electron,), field=field)
                kinetic = Operator("inverse", (electron,), factor=kinetic.factor)  # it depends on r as a potential does
            pieces.append((integral, with_letter(large, electron, "s"), kinetic))
        return pieces

    def _elements(self, image: Image, bras: _Mixture, kets: _Mixture) -> tuple[Expr, Expr]:
        """S and H."""
        graph, pieces, large = image.product.graph, self._pieces(image), all_large(self.chart.electrons)
        overlaps, energies = [], []
        for (bra, bra_share), (ket, ket_share) in itertools.product(bras, kets):
            parts = (
                image.summed(integral, (bra, component), (ket, component), operator) * operator.factor
                for integral, component, operator in pieces
            )
            overlap = image.summed(image.moments.overlap, (bra, large), (ket, large), Operator())
            energies.append(graph.total(parts) * (bra_share * ket_share))
            overlaps.append(overlap * (bra_share * ket_share))
        return graph.total(overlaps).shared(), graph.total(energies).shared()

    def _start(self) -> tuple[Graph, list[Expr], list[Expr]]:
        graph = Graph()
        return graph, graph.inputs(BRA, self.chart.width + 2), graph.inputs(KET, self.chart.width + 2)

    def matrices(self) -> PairFormula:
        graph, bra, ket = self._start()
        terms = self._terms(bra, ket)
        table = {(0, 0): graph.total(f * s for f, s, _ in terms), (0, 1): graph.total(f * h for f, _, h in terms)}
        return PermutedFormula(table, self._reorderings(), self._stored)

    def motion(self) -> PairFormula:
        graph, bra_features, ket_features = self._start()
        direction = graph.inputs(BRA, self.chart.electrons)
        (bra, bras), (ket, kets) = self._function(bra_features), self._function(ket_features)
        by_image = []
        for image in images(bra, ket, self.block, [nucleus.position for nucleus in self.nuclei]):
            overlap = image.scale * self._elements(image, bras, kets)[0]
            by_image.append([overlap * factor for factor in moved_overlaps(image.product, direction)])
        table = {(0, place): graph.total(parts) for place, parts in enumerate(zip(*by_image, strict=True))}
        return PermutedFormula(table, self._reorderings(), self._stored)

    def gradient(self) -> PairFormula:
        graph, bra, ket = self._start()
        (bra_weight, u, v), (ket_weight,) = graph.inputs(BRA, 3), graph.inputs(KET, 1)
        slopes = gradient(graph.total(f * (u * h + v * s) for f, s, h in self._terms(bra, ket)), bra + ket)
        features = range(len(bra))
        table = {(BRA, k): slopes[k] * ket_weight for k in features}
        table |= {(KET, k): slopes[len(bra) + k] * bra_weight for k in features}

        def combine(tables: list[_Table]) -> Results:
            """The slopes of an image go back to the features of the ket that it was made of."""
            of_ket = [
                {origin: own[KET, k] * int(signs[k] if signs else 1) for k, origin in enumerate(order)}
                for own, (_, (order, signs, _)) in zip(tables, self._images, strict=True)
            ]
            return Results(
                bra_sums=[self._added([own[BRA, k] for own in tables]) for k in features],
                ket_sums=[self._added([own[k] for own in of_ket]) for k in features],
            )

        return PermutedFormula(table, self._reorderings(unmoved=1), combine)

    def curvature(self) -> PairFormula:
        graph, bra, ket = self._start()
        moves = self.chart.moves
        in_any_image = np.any([moves[:, reordering.order] for _, reordering in self._images], axis=0)
        bra_rates, ket_rates = _jacobian(graph, BRA, moves), _jacobian(graph, KET, in_any_image)
        (energy,) = graph.inputs(BRA, 1)
        element = graph.total(f * (h - energy * s) for f, s, h in self._terms(bra, ket))
        first_row = [element, *gradient(element, ket)]
        table: _Table = {}
        for p, row in enumerate([first_row, *(directional(first_row, bra, rates) for rates in bra_rates)]):
            value, *slopes = (x.shared() for x in row)
            along_ket = [value, *(graph.dot(slopes, rates) for rates in ket_rates)]
            table |= {(p, q): x for q, x in enumerate(along_ket)}
        return PermutedFormula(table, self._reorderings(repeats=1 + self.chart.size), self._stored)


def _jacobian(graph: Graph, side: int, moves: Array) -> list[list[Expr]]:
    """The Jacobian as inputs, with zeros wherever a coordinate does not move a feature."""
    return [
        [
            rate if is_moved else graph.constant(0)
            for rate, is_moved in zip(graph.inputs(side, len(row)), row, strict=True)
        ]
        for row in moves
    ]
