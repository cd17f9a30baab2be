"""The poles of a state's polarisability, from all of its channels. All functions are collective."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.model.result import Verification
from hpcqed.model.system import largest_charge
from hpcqed.operators.multipoles import dipole_forms
from hpcqed.operators.observation import Observation
from hpcqed.parallel.team import Team
from hpcqed.response.channels import Channel, channels_of
from hpcqed.response.intermediate import Intermediate, Intermediates, Wanted, size_for
from hpcqed.response.no_pair import NoPairStates, with_no_pair_states
from hpcqed.response.nonrelativistic import nonrelativistic_poles, poles_by_term
from hpcqed.response.oscillators import Oscillators, joined, tensor_shares
from hpcqed.response.perturbed import Perturbation, first_order, whitened_matrix
from hpcqed.response.poles import Driver, Poles
from hpcqed.response.pool import Reach
from hpcqed.response.state import Responding, named
from hpcqed.response.two_bases import OfTerm, with_large_basis
from hpcqed.symmetry.blocks import group_of
from hpcqed.symmetry.groups import rotations
from hpcqed.symmetry.partners import Sample

_MOST_FREQUENCIES = 4  # at which the intermediate basis aims; it serves those between them too
Stages = list[Oscillators]  # the no-pair poles, and then those with one perturbation after the other added


class Spectrum(NamedTuple):
    whole: Stages
    reduced: list[Stages]  # the same with only the early functions of one intermediate basis, for each basis
    negative: Oscillators  # the states of negative energy


class Request(NamedTuple):
    hamiltonian: str
    frequencies: Sequence[float]  # they lie below the threshold
    perturbations: Sequence[Perturbation]


def spectrum_of(
    team: Team, state: Responding, plain: Responding | None, request: Request, checked: Verification
) -> tuple[Spectrum, Verification]:
    """The poles, and what the mpmath pass found. With the non-relativistic state `plain`, they come from two bases."""
    channels, own_term = channels_of(state), state.symmetry.terms[0]
    forms = partial(dipole_forms, centre=_centre_of_electrons(team, state))
    is_polar = any(own_term in channel.terms for channel in channels)
    reach = Reach(widest=2 * math.sqrt(state.binding / (state.binding - max(request.frequencies))))

    # In an excited heavy ion, a state of the other spin may lie so near that it needs all the Gaussians. And an inner
    # electron has about 1 / n^4 of the response, but as much of the sum rule as the outer one.
    shell = 1 if plain else max(state.shells, default=1)
    depth = largest_charge(state.system) ** 2  # of an aim at the inner electrons

    def bases_for(own: Responding, share: float, limits: tuple[int, int], hamiltonian: str | None) -> Intermediates:
        wanted = [*_wanted(own, request.frequencies, is_polar), Wanted(0, own.energy - depth, 0.02 * shell**4)]
        size = size_for([own], share, limits)
        return Intermediates(team, [own], forms, wanted, size, reach, hamiltonian, shares_gaussians=shell > 1)

    electrons = state.system.electrons
    size = calibration.SHIFT_SIZE[electrons] if plain else calibration.DIPOLE_SIZE
    bases = bases_for(state, *size, request.hamiltonian)
    large_bases = plain and bases_for(plain, *calibration.LARGE_SIZE[electrons], None)
    changes = [each.change for each in request.perturbations]
    driver = Driver([dataclasses.replace(state, variants=[*state.variants, *changes])], forms, checked)
    spectra = []
    for channel in channels:
        if intermediate := bases.of(channel):
            work = partial(_of_channel, state, channel, driver, request.perturbations)
            spectrum = with_no_pair_states(team, intermediate, request.hamiltonian, driver, work)
            if large_bases:
                plain_driver = Driver(large_bases.states, forms, driver.checked)
                spectrum = _with_large_bases(spectrum, channel, intermediate, large_bases, plain_driver)
                driver.checked = plain_driver.checked
            spectra.append(spectrum)
    whole, reduced, negative = zip(*spectra, strict=True)
    by_basis = [_together(each) for each in zip(*reduced, strict=True)]
    return Spectrum(_together(whole), by_basis, joined(negative)), driver.checked


def _together(of_channels: Sequence[Stages]) -> Stages:
    return [joined(stage) for stage in zip(*of_channels, strict=True)]


def _wanted(state: Responding, frequencies: Sequence[float], is_polar: bool) -> list[Wanted]:
    # A polar molecule's own state is among the intermediate ones, and an aim at its very energy would be singular.
    static = state.energy - is_polar * state.binding / 100
    dynamic = sorted(set(frequencies) - {0.0})
    places = np.linspace(len(dynamic) - 1, 0, min(len(dynamic), _MOST_FREQUENCIES)).round().astype(int)
    energies = [static, *(state.energy + dynamic[place] for place in places), *(static - each for each in dynamic[-1:])]
    return [Wanted(0, each) for each in energies]


def _centre_of_electrons(team: Team, state: Responding) -> tuple[Fraction, ...]:
    """About this point the state has no dipole moment, and so does not excite itself."""
    centre, block, states = [Fraction(0)] * 3, state.basis.block, state.laid_out()
    turns = np.array(rotations(group_of(state.symmetry.block)), float)
    is_polar_axis = (turns.diagonal(axis1=1, axis2=2) == 1).all(axis=0) & (not state.is_spherical)
    for axis in np.flatnonzero(is_polar_axis).tolist():
        (form,) = dipole_forms(Sample(block, {(axis,): 1}), centre=(0, 0, 0))
        (values, *_), _ = Observation(team, states, states, block).rounded_values(named(form))
        centre[axis] = Fraction(round(np.dot(list(form.values()), list(values.values())), 8))
    return tuple(centre)


def _oscillators(state: Responding, channel: Channel, poles: Poles) -> Oscillators:
    gaps, squares = poles.energies - state.energy, poles.amplitudes[:, :, 0, : len(state.variants)] ** 2
    return Oscillators(gaps, np.einsum("pr,nrs->nps", tensor_shares(state, channel), squares))


def _is_other(state: Responding, channel: Channel, poles: Oscillators) -> Array:
    """Which poles are not the state itself. That has neither a gap nor a strength, and their ratio would be noise."""
    noise, strengths = calibration.OWN_STATE * state.error, poles.strengths[:, 0, 0]
    is_like_it = (np.abs(poles.gaps) < noise) & (strengths < noise / state.binding * strengths.sum())
    return ~is_like_it | (state.symmetry.terms[0] not in channel.terms)


def _of_channel(
    state: Responding, channel: Channel, driver: Driver, perturbations: Sequence[Perturbation], states: NoPairStates
) -> Spectrum:
    drives, shares = states.drives(driver, channel), tensor_shares(state, channel)
    matrices = [whitened_matrix(states, each.potential) for each in perturbations]
    by_basis = []
    for spectrum, poles in zip(states.spectra, states.positive(drives), strict=True):
        stages, own = [_oscillators(state, channel, poles)], poles.amplitudes[:, :, 0, 0]
        for place, (perturbation, matrix) in enumerate(zip(perturbations, matrices, strict=True), len(state.variants)):
            shifts, mixed_in = first_order(states, spectrum, matrix, own)
            change = 2 * own * (mixed_in + poles.amplitudes[:, :, 0, place]) @ shares.T
            gaps, strengths = stages[-1]
            stages.append(Oscillators(gaps + shifts - perturbation.mean, strengths + change[:, :, None]))
        by_basis.append([stage.taken(_is_other(state, channel, stages[0])) for stage in stages])
    whole, early = by_basis
    negative = states.negative(drives, drives[:, :, 0, 0], ceiling=state.energy - state.system.inverse_alpha**2)
    return Spectrum(whole, [early], _oscillators(state, channel, negative))


def _with_large_bases(
    spectrum: Spectrum, channel: Channel, small: Intermediate, bases: Intermediates, driver: Driver
) -> Spectrum:
    """The spectrum of one channel, with what the large basis of each term adds."""
    (plain,), team = bases.states, bases.team
    own_spin = plain.symmetry.terms[0][0]
    groups = [group for group in channel.groups if group[0].term[0] == own_spin and small.has(group[0].term)]

    def oscillators(poles: Poles) -> Oscillators:
        found = _oscillators(plain, channel, poles)
        return found.taken(_is_other(plain, channel, found))

    smalls, larges = [], []  # for each term, the poles of all functions and of the early ones
    for term, poles in poles_by_term(team, channel._replace(groups=groups), bases, driver).items():
        larges.append(list(map(oscillators, poles)))
        smalls.append(list(map(oscillators, nonrelativistic_poles(team, channel, small.of_term(term), driver))))

    def combined(stages: Stages, of_small: int, of_large: int) -> Stages:
        terms = [OfTerm(own[of_small], other[of_large]) for own, other in zip(smalls, larges, strict=True)]
        return with_large_basis(stages, terms, plain.binding) if terms else stages

    whole, (early,), negative = spectrum
    return Spectrum(combined(whole, 0, 0), [combined(early, 1, 0), combined(whole, 0, 1)], negative)
