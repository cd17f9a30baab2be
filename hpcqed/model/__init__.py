"""Immutable descriptions: the system, the basis, the job, the method and the result."""
