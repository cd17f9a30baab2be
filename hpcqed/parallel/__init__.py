"""Ranks, distributed matrices and eigensolvers. Only this package imports mpi4py, petsc4py and slepc4py."""
