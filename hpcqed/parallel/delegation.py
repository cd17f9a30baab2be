"""Lets a serial algorithm on the root call an object whose methods are collective."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from hpcqed.errors import HpcqedError
from hpcqed.parallel.team import Team

Service = TypeVar("Service")
T = TypeVar("T")


class _Announcer:
    def __init__(self, team: Team, service: object) -> None:
        self._team, self._service = team, service

    def __getattr__(self, method: str) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            self._team.broadcast((method, arguments))
            return getattr(self._service, method)(*arguments)

        return call


def lead(team: Team, service: Service, algorithm: Callable[[Service], T]) -> T:
    """The root runs `algorithm`; the other ranks join each call that it makes to `service`."""
    if team.size == 1:
        return algorithm(service)
    if team.is_root:
        try:
            outcome: Any = algorithm(cast(Service, _Announcer(team, service)))
        except HpcqedError as error:
            outcome = error
        team.broadcast((None, outcome))
    else:
        while (message := team.broadcast(cast(Any, None)))[0] is not None:
            getattr(service, message[0])(*message[1])
        outcome = message[1]
    if isinstance(outcome, HpcqedError):
        raise outcome
    return cast(T, outcome)
