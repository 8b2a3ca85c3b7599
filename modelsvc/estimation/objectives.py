"""Robust objectives: what a misfit of e sigmas costs (Lid 2007, 3.4; Chen 1998, chapter III).

Each is scaled to be e^2 near zero, so that it can stand beside a prior's term.
"""

import math
from dataclasses import dataclass, replace

import casadi as ca
import numpy as np

from modelsvc.algebra.expressions import Value
from modelsvc.plant.model import Vector
from modelsvc.plant.schema import Settings


@dataclass(frozen=True)
class Loss:
    """Least squares. `width` is the misfit, in sigmas, around which a robust loss starts to give way."""

    width: float = 1.0

    def cost(self, e: Value) -> Value:
        return e**2

    def weight(self, e: Vector) -> Vector:
        """cost'(e)/(2e), for reweighted least squares."""
        return np.ones_like(e)

    def widened(self, factor: float) -> "Loss":
        return replace(self, width=self.width * factor)


@dataclass(frozen=True)
class Cauchy(Loss):
    def cost(self, e: Value) -> Value:
        return self.width**2 * ca.log(1 + (e / self.width) ** 2)

    def weight(self, e: Vector) -> Vector:
        return 1 / (1 + (e / self.width) ** 2)


@dataclass(frozen=True)
class Lorentzian(Loss):
    def cost(self, e: Value) -> Value:
        return e**2 / (1 + (e / self.width) ** 2 / 2)

    def weight(self, e: Vector) -> Vector:
        return 1 / (1 + (e / self.width) ** 2 / 2) ** 2


@dataclass(frozen=True)
class Fair(Loss):
    width: float = 1.3998  # 95% efficient on normal errors

    def cost(self, e: Value) -> Value:
        size = ca.sqrt((e / self.width) ** 2 + 1e-12)
        return 2 * self.width**2 * (size - ca.log(1 + size))

    def weight(self, e: Vector) -> Vector:
        return 1 / (1 + np.abs(e) / self.width)


@dataclass(frozen=True)
class ContaminatedGaussian(Loss):
    """A gross error has chance p and b times the sigma. The wide term is factored out, so nothing underflows."""

    p: float = 0.5
    b: float = 10.0

    def cost(self, e: Value) -> Value:
        u, p, b = e / self.width, self.p, self.b
        narrow = (1 - p) * ca.exp(-(u**2) / 2 * (1 - b**-2))
        return self.width**2 * ((u / b) ** 2 - 2 * ca.log((narrow + p / b) / (1 - p + p / b)))

    def weight(self, e: Vector) -> Vector:
        p, b = self.p, self.b
        narrow = (1 - p) * np.exp(-((e / self.width) ** 2) / 2 * (1 - b**-2))
        return b**-2 + (1 - b**-2) * narrow / (narrow + p / b)

    @property
    def threshold(self) -> float:
        """The misfit beyond which a gross error is the likelier cause (Lid 2007, eq. 3.42)."""
        return math.sqrt(2 * self.b**2 / (self.b**2 - 1) * math.log(self.b * (1 - self.p) / self.p))


def robust_loss(settings: Settings) -> Loss:
    if settings.method == "contaminated-gaussian":
        return ContaminatedGaussian(p=settings.contamination, b=settings.spread)
    kind = {"cauchy": Cauchy, "lorentzian": Lorentzian, "fair": Fair}[settings.method]
    return kind(settings.width) if settings.width else kind()
