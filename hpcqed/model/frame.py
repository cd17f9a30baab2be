"""Finds the point group of some nuclei, and moves them to where that group acts: see symmetry/groups.py."""

import dataclasses
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import InputError
from hpcqed.model.sources import symmetric_positions
from hpcqed.model.system import System
from hpcqed.symmetry.groups import rotations

TOLERANCE = 1e-3  # bohr; the farthest that symmetrising may move a nucleus
# A linear molecule has threefold groups too, but D2h and C2v are customary.
_PREFERRED = ("D2h", "D3h", "C2v", "C3v", "C2h", "D2", "C2", "Cs", "Ci")
_SAME_AXIS = 1e-2  # radians


@dataclass(frozen=True)
class Frame:
    """A position r of the input is axes (r - origin) in the calculation, give or take the displacement."""

    group: str
    origin: tuple[float, ...] = (0.0, 0.0, 0.0)  # bohr
    axes: tuple[tuple[float, ...], ...] = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
    displacement: float = 0.0  # bohr, the largest


def in_own_frame(system: System) -> tuple[System, Frame]:
    """The nuclei in the frame of the largest group that they have within the tolerance. An atom stays put."""
    if len(system.nuclei) > 1:
        shape = _Shape(system)
        for group in _PREFERRED:
            if _has_exactly(system, group):
                return system, Frame(group)
            if found := shape.moved_to(group):
                return found
    return system, Frame("C1")


def along_z(system: System) -> tuple[System, Frame] | None:
    """A linear molecule on the z axis, with D2h or C2v. None for other shapes."""
    shape, is_there = _Shape(system), not any(any(nucleus.position[:2]) for nucleus in system.nuclei)
    for group in ("D2h", "C2v"):
        if is_there and _has_exactly(system, group):
            return system, Frame(group)
        if found := shape.moved_to(group, linear=True):
            return found
    return None


def in_frame_of(system: System, group: str) -> tuple[System, Frame | None]:
    """Moves the nuclei only if they lack the group where they are."""
    if _has_exactly(system, group):
        return system, None
    if found := _Shape(system).moved_to(group):
        return found
    raise InputError(f"the nuclei lack {group} symmetry, in any frame and to {TOLERANCE:g} bohr")


def _has_exactly(system: System, group: str) -> bool:
    try:
        return bool(symmetric_positions(system, group))
    except InputError:
        return False


class _Shape:
    """The nuclei about their centre of charge."""

    def __init__(self, system: System) -> None:
        self._system = system
        kinds = np.array([(nucleus.charge, nucleus.radius_fm) for nucleus in system.nuclei])
        positions = np.array([nucleus.position for nucleus in system.nuclei])
        self._origin = np.average(positions, axis=0, weights=kinds[:, 0])
        self._points = positions - self._origin
        self._alike = (kinds[:, None] == kinds).all(axis=2)
        self._principal = np.linalg.eigh((self._points.T * kinds[:, 0]) @ self._points)[1].T[::-1]
        self._elements: list[Array] = []  # axes of rotations and normals of mirror planes
        for axis in self._directions():
            if self._mismatch(axis) < np.inf:
                self._note_element(axis)

    def _note_element(self, axis: Array) -> None:
        """Of two nearly parallel axes, the one that fits better stays."""
        for number, known in enumerate(self._elements):
            if np.linalg.norm(np.cross(axis, known)) < _SAME_AXIS:
                self._elements[number] = min(known, axis, key=self._mismatch)
                return
        self._elements.append(axis)

    def _directions(self) -> Iterator[Array]:
        points = self._points
        pairs = [(points[i], points[j]) for i, j in itertools.combinations(range(len(points)), 2) if self._alike[i, j]]
        for vector in (*self._principal, *points, *(a + b for a, b in pairs), *(a - b for a, b in pairs)):
            if (length := np.linalg.norm(vector)) > 10 * TOLERANCE:
                yield vector / length * np.sign(vector[np.argmax(np.abs(vector))])

    def _mismatch(self, axis: Array) -> float:
        """The least for a twofold or threefold rotation about the axis, or a reflection along it."""
        along, across = np.outer(axis, axis), np.cross(np.eye(3), axis)
        half_turn, third_turn = 2 * along - np.eye(3), 1.5 * along - 0.5 * np.eye(3) + 0.75**0.5 * across
        each = (self._images(self._points, turn) for turn in (half_turn, -half_turn, third_turn))
        return min(np.inf if images is None else float(np.linalg.norm(images - self._points)) for images in each)

    def _images(self, points: Array, rotation: Array) -> Array | None:
        """For each nucleus, the image of a like one that falls on it; None if one has none."""
        images = points @ rotation.T
        distances = np.where(self._alike, np.linalg.norm(points[:, None] - images, axis=2), np.inf)
        nearest = distances.argmin(axis=1)
        matched = distances.min(axis=1).max() <= 4 * TOLERANCE and len(set(nearest)) == len(points)
        return images[nearest] if matched else None

    def _frames(self) -> Iterator[Array]:
        for z in (*self._elements, self._principal[0]):
            for hint in (*self._elements, *np.cross(np.reshape(self._elements, (-1, 3)), z), *self._principal):
                if (length := np.linalg.norm(x := hint - (hint @ z) * z)) > 0.5:
                    yield np.array([x / length, np.cross(z, x / length), z])

    def moved_to(self, group: str, linear: bool = False) -> tuple[System, Frame] | None:
        for axes in self._frames():
            points = self._points @ axes.T
            each = (self._images(points, np.array(rotation, float)) for rotation in rotations(group))
            images = list(itertools.takewhile(lambda found: found is not None, each))
            if len(images) < len(rotations(group)):
                continue
            symmetric = np.mean(np.array(images), axis=0) * ([0, 0, 1] if linear else 1)
            if (displacement := float(np.linalg.norm(symmetric - points, axis=1).max())) <= TOLERANCE:
                rows = (symmetric.round(12) + 0.0).tolist()  # what should vanish does so exactly
                nuclei = (dataclasses.replace(n, position=r) for n, r in zip(self._system.nuclei, rows, strict=True))
                frame = Frame(group, tuple(self._origin.tolist()), tuple(map(tuple, axes.tolist())), displacement)
                return dataclasses.replace(self._system, nuclei=tuple(nuclei)), frame
        return None
