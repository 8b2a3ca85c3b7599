"""A plant's key figures at one set, each against its target and with its trend."""

from dataclasses import dataclass

import numpy as np

from modelsvc.estimation import KeyFigureResult
from rtoweb.core.common.numbers import figure
from rtoweb.core.common.words import Z_95, Term
from rtoweb.monitoring.trends.quantities import Quantity
from rtoweb.monitoring.trends.services import Trend

_ROUNDING = 1e-7  # of a figure
SPARK_WIDTH, SPARK_HEIGHT = 100, 24


def short(bound: float | None) -> str:
    """A target or a limit as someone would write it: 94, and not 94.000. Empty for None."""
    text = "" if bound is None else figure(bound, digits=5)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


@dataclass(frozen=True)
class Tile:
    quantity: Quantity
    term: Term
    now: KeyFigureResult
    trend: Trend | None

    @property
    def target(self) -> str:
        """Such as "at least 94 %"."""
        if not (target := self.quantity.target):
            return ""
        low, high = (short(side) for side in self.term.value.show([target.min, target.max]))
        if low and high:
            text = low if target.min == target.max else f"{low} to {high}"
        else:
            text = f"at least {low}" if low else f"at most {high}"
        return f"{text} {self.term.unit}".rstrip()

    @property
    def is_uncertain(self) -> bool:
        return (self.now.sigma or 0) > _ROUNDING * abs(self.now.value or 0)

    @property
    def miss(self) -> float:
        """How far it is above its target, or if negative below, in the stored unit."""
        target, value = self.quantity.target, self.now.value
        if not target or value is None:
            return 0.0
        nearest = float(np.clip(value, target.min, target.max))
        return value - nearest if abs(value - nearest) > _ROUNDING * abs(nearest) else 0.0

    @property
    def side(self) -> str:
        return "above" if self.miss > 0 else "below"

    @property
    def is_aim(self) -> bool:
        """One number, which a good instrument always finds missed."""
        target = self.quantity.target
        return bool(target and target.min == target.max)

    @property
    def is_off(self) -> bool:
        """Outside its range by more than its uncertainty explains."""
        return not self.is_aim and abs(self.miss) > Z_95 * (self.now.sigma or 0)

    @property
    def standing(self) -> str:
        if not self.quantity.target or self.now.value is None:
            return ""
        if not self.miss:
            return "On target"
        if self.is_aim:
            return f"{self.term.difference.text(abs(self.miss), self.now.sigma)} {self.side} target"
        return f"{self.side.capitalize()} target" if self.is_off else f"Perhaps {self.side} target"

    @property
    def sparkline(self) -> str:
        """The trend as an SVG path. A point between two gaps is a line of no length, which its round cap shows."""
        if not (self.trend and len(points := self.trend.points) > 1):
            return ""
        x = SPARK_WIDTH * (points.times - points.times[0]) / np.ptp(points.times)
        y = SPARK_HEIGHT * (points.values.max() - points.values) / (np.ptp(points.values) or 1)
        steps = zip(points.after_gap.tolist(), x.tolist(), y.tolist(), strict=True)
        return "".join(f"M{x:.1f} {y:.1f}h0" if after_gap else f"L{x:.1f} {y:.1f}" for after_gap, x, y in steps)
