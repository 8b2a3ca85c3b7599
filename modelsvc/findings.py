"""What the engine has to tell its user, as objects that pages and commands can render."""

import math
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from typing import Literal

from pydantic import BaseModel, ConfigDict

Severity = Literal["error", "warning", "note"]


class Record(BaseModel):
    """An immutable result that round-trips through JSON."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class Finding(Record):
    """One thing that must be fixed (error), is worth a look (warning) or is good to know (note)."""

    code: str
    message: str
    severity: Severity = "error"
    subject: str = ""
    next_step: str = ""
    line: int | None = None

    def __str__(self) -> str:
        place = f"line {self.line}: " if self.line else ""
        return f"{place}{self.message} {self.next_step}".rstrip()


class InputError(ValueError):
    """A file or an argument cannot be used. `findings` lists every fault that was found."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__(*findings)
        self.findings = findings

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))


def refusal(code: str, message: str, next_step: str = "", *, subject: str = "", line: int | None = None) -> InputError:
    return InputError(Finding(code=code, message=message, next_step=next_step, subject=subject, line=line))


def did_you_mean(name: str, known: Iterable[str], likeness: float = 0.6) -> str:
    by_folded_name = {candidate.casefold(): candidate for candidate in known if candidate != name}
    close = get_close_matches(name.casefold()[:200], by_folded_name, n=1, cutoff=likeness)
    return f"Did you mean {by_folded_name[close[0]]}?" if close else ""


def one_of(name: str, known: Collection[str]) -> str:
    """The next step for an unknown name: the one that was probably meant, or else those that there are."""
    return did_you_mean(name, known) or (
        f"Choose from {listing(known, most=12)}." if len(known) else "The plant has none yet."
    )


def require_names(names: Iterable[str], known: Collection[str], kind: str) -> None:
    """Raises InputError at the first name that is not `known`. `kind` is what they are, such as "tag"."""
    for name in names:
        if name not in known:
            raise refusal(f"unknown-{kind}", f"{name} is not a {kind}.", one_of(name, known))


def listing(names: Iterable[str], most: int = 8) -> str:
    """Names as they stand in a sentence: "A, B and C", or "A, B and 12 more"."""
    shown = list(names)
    if len(shown) > most:
        shown = [*shown[: most - 1], f"{len(shown) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def significant(value: float, digits: int) -> float:
    """The value rounded to this many significant digits."""
    return float(f"{value:.{digits}g}")


def finite_or_none(value: float) -> float | None:
    """As a result holds it: what is unknown or unbounded is None, never NaN or infinite."""
    return float(value) if math.isfinite(value) else None


def amount(value: float, unit: str, digits: int = 3) -> str:
    """A figure as it stands in a sentence: "270 kW", where Python would write 2.7e+02."""
    rounded = significant(value, digits)
    return f"{rounded:{'.0f' if 10**digits <= abs(rounded) < 1e7 else f'.{digits}g'}} {unit}".rstrip()
