"""Radiative transitions: their operators, their amplitudes between two levels, their rates and the lifetimes."""
