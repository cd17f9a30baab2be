"""Immutable descriptions: constants, nuclei, symmetry and basis."""
