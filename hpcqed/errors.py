"""The errors that hpcqed raises on purpose, each with its exit status."""


class HpcqedError(Exception):
    exit_status = 1


class NumericalError(HpcqedError):
    """A numerical check failed."""


class InputError(HpcqedError, ValueError):
    """A job, file, option or installation cannot be used."""

    exit_status = 2


class Stopped(HpcqedError):
    """The work stopped early on request; the same command continues it."""

    exit_status = 75
