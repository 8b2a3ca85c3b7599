"""How long work tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[float], None]  # takes the share of the work that is done, and may raise to stop the rest


def no_progress(share: float) -> None:
    """For a caller that does not want to know."""
