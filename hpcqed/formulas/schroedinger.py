"""Non-relativistic matrix elements with their analytic derivatives, for the optimiser.

The pair formulas read the `features` of a `Chart`.
"""

import itertools
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

from hpcqed.arrays import Exact
from hpcqed.formulas.chart import Chart
from hpcqed.formulas.derivatives import directional, gradient
from hpcqed.formulas.elimination import Elimination, MassField
from hpcqed.formulas.expression import BRA, KET, Expr, Graph
from hpcqed.formulas.formula import PairFormula
from hpcqed.formulas.gaussians import Gaussian
from hpcqed.formulas.images import Image, images
from hpcqed.formulas.moments import Integral
from hpcqed.model.observables import CONTACT, R1, R2, R12
from hpcqed.model.sources import Source
from hpcqed.symmetry.blocks import SymmetryBlock
from hpcqed.symmetry.spin import SpinFunction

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

    @cached_property
    def chart(self) -> Chart:
        return Chart(self.fixed_centre.count(None), self.spin_functions)

    def _function(self, features: list[Expr]) -> tuple[Gaussian, _Mixture]:
        graph, row, first = features[0].graph, features[:3] + features[5:], self.spin_functions[0]
        shifts = iter(row[self.chart.shifts])
        axes = [(next(shifts), next(shifts)) if x is None else (graph.constant(x),) * 2 for x in self.fixed_centre]
        gaussian = Gaussian(row[:3], features[3], features[4], list(zip(*axes, strict=True)), row[self.chart.direction])
        shares = row[-2:] if self.chart.has_mixture else [graph.constant(1)]
        return gaussian, [
            (function, share * Fraction(function.normalisation, first.normalisation))
            for function, share in zip(self.spin_functions, shares, strict=True)
        ]

    def _terms(self, bra_features: list[Expr], ket_features: list[Expr]) -> list[list[tuple[Expr, Expr, Expr]]]:
        """(scale, S / scale, H / scale) of each distinct image: the direct ones, then the exchanged."""
        (bra, bras), (ket, kets) = self._function(bra_features), self._function(ket_features)
        exchanged = [(function, share * function.exchange_sign) for function, share in kets]
        return [
            [
                (image.scale, *self._elements(image, bras, mixture))
                for image in images(bra, side, self.block, [nucleus.position for nucleus in self.nuclei])
            ]
            for side, mixture in ((ket, kets), (ket.exchanged(), exchanged))
        ]

    def _elements(self, image: Image, bras: _Mixture, kets: _Mixture) -> tuple[Expr, Expr]:
        """S and H. An electron's kinetic energy is half the metric of the component in which it is small."""
        moments, graph = image.moments, image.product.graph
        charges = [(R1, self.nuclei, -1), (R2, self.nuclei, -1), *[(R12, CONTACT, 1)] * self.repulsion]
        pieces = [(moments.integral("inverse", w, sources), "ll", Fraction(sign)) for w, sources, sign in charges]
        for electron, component in ((R1, "sl"), (R2, "ls")):
            field = self.elimination and MassField(image.product, electron, self.elimination)
            integral: Integral = partial(moments.average, distance=electron, field=field) if field else moments.overlap
            pieces.append((integral, component, Fraction(1, 2)))
        overlaps, energies = [], []
        for (bra, bra_share), (ket, ket_share) in itertools.product(bras, kets):
            parts = (
                image.summed(integral, (bra, component), (ket, component)) * factor
                for integral, component, factor in pieces
            )
            energies.append(graph.total(parts) * (bra_share * ket_share))
            overlaps.append(image.summed(moments.overlap, (bra, "ll"), (ket, "ll")) * (bra_share * ket_share))
        return graph.total(overlaps).shared(), graph.total(energies).shared()

    def _start(self) -> tuple[Graph, list[Expr], list[Expr]]:
        graph = Graph()
        return graph, graph.inputs(BRA, self.chart.width + 2), graph.inputs(KET, self.chart.width + 2)

    @cached_property
    def matrices(self) -> PairFormula:
        """Stores S and H."""
        graph, bra, ket = self._start()
        terms = [term for group in self._terms(bra, ket) for term in group]
        return PairFormula([[graph.total(f * s for f, s, _ in terms), graph.total(f * h for f, _, h in terms)]])

    @cached_property
    def gradient(self) -> PairFormula:
        """Sums c_partner d(u H + v S)/d feature. After the features come c, and for a bra u and v."""
        graph, bra, ket = self._start()
        (bra_weight, u, v), (ket_weight,) = graph.inputs(BRA, 3), graph.inputs(KET, 1)
        totals = [graph.constant(0)] * (2 * len(bra))
        for group in self._terms(bra, ket):
            slopes = gradient(graph.total(f * (u * h + v * s) for f, s, h in group), bra + ket)
            totals = [total + slope for total, slope in zip(totals, slopes, strict=True)]
        return PairFormula(
            bra_sums=[total * ket_weight for total in totals[: len(bra)]],
            ket_sums=[total * bra_weight for total in totals[len(bra) :]],
        )

    @cached_property
    def curvature(self) -> PairFormula:
        """Stores H - E S between a function with its derivatives along x and another with its own.

        After the features comes the Jacobian, and for a bra E.
        """
        graph, bra, ket = self._start()
        bra_rates, ket_rates = self._directions(graph, BRA), self._directions(graph, KET)
        (energy,) = graph.inputs(BRA, 1)
        blocks = []
        for group in self._terms(bra, ket):
            element = graph.total(f * (h - energy * s) for f, s, h in group)
            row = [element, *gradient(element, ket)]
            blocks.append([row, *(directional(row, bra, rates) for rates in bra_rates)])
        rows = [[(a + b).shared() for a, b in zip(*pair, strict=True)] for pair in zip(*blocks, strict=True)]
        return PairFormula([[row[0], *(graph.dot(row[1:], rates) for rates in ket_rates)] for row in rows])

    def _directions(self, graph: Graph, side: int) -> list[list[Expr]]:
        """The Jacobian as inputs, with its zeros."""
        return [
            [
                rate if moves else graph.constant(0)
                for rate, moves in zip(graph.inputs(side, len(row)), row, strict=True)
            ]
            for row in self.chart.moves
        ]
