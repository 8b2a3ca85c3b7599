"""Numbers as text, with the digits that their uncertainty supports."""

UNKNOWN = "–"
_NOTHING = 1e-20  # what a solver leaves of a zero, such as the power of a motor that is off


def figure(value: float | None, sigma: float | None = None, *, digits: int = 4, signed: bool = False) -> str:
    """A number as text, rounded at the second digit of `sigma`, or else to `digits` significant ones."""
    if value is None:
        return UNKNOWN
    if max(abs(value), sigma or 0) < _NOTHING:
        return "0"
    decimals = _decimals(value, digits) if value else 0
    if sigma and sigma > abs(value) * 1e-7:  # any smaller is the solver's rounding
        decimals = _decimals(sigma, 2)
    if decimals > 8 or abs(value) >= 1e12:
        text = f"{abs(value):.{digits - 1}e}" if value else "0"
    else:
        text = f"{abs(value):,.{max(decimals, 0)}f}".replace(",", "\N{NARROW NO-BREAK SPACE}")
    if not text.strip("0."):
        return text
    if value < 0:
        return "\N{MINUS SIGN}" + text
    return "+" + text if signed else text


def quantity(value: float | None, unit: str, sigma: float | None = None, *, digits: int = 4) -> str:
    return UNKNOWN if value is None else f"{figure(value, sigma, digits=digits)} {unit}".rstrip()


def percent(probability: float | None) -> str:
    """A probability as text. It is never 0% or 100%: no set of readings makes a fault impossible or certain."""
    if probability is None:
        return UNKNOWN
    if probability < 0.01:
        return "<1%"
    if probability > 0.99:
        return ">99%"
    return f"{probability:.0%}"


def _decimals(value: float, digits: int) -> int:
    """How many decimals show `digits` significant digits, once 9.9999 has been rounded to 10."""
    return digits - 1 - int(f"{value:.{digits - 1}e}".partition("e")[2])
