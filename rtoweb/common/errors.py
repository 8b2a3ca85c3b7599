"""Services refuse in three ways: InputError (400), PermissionDenied (403) and Conflict (409)."""

from modelsvc.findings import Finding, InputError


class Conflict(InputError):
    """The request is well formed, but the state of things does not allow it."""


def conflict(code: str, message: str, next_step: str = "") -> Conflict:
    return Conflict(Finding(code=code, message=message, next_step=next_step))


def status_of(error: InputError) -> int:
    return 409 if isinstance(error, Conflict) else 400
