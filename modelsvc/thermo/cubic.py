"""The equation of state of Peng and Robinson (1976), with van der Waals mixing, for numbers and symbols alike.

It is written in the packing b/v, which lies between 0 and 1. With B = bP/(RT) and the attraction a/(bRT), it is

    B = packing/(1 - packing) - attraction*packing^2/(1 + 2*packing - packing^2)

Below the critical temperature that has a loop, and up to three roots. Each phase gets an isotherm of its own, which is
the true one wherever that phase can exist and rises steadily elsewhere. So a phase has exactly one root at any
temperature and pressure, which moves without a jump, and no solver can end on the other phase's.
"""

import math
from collections.abc import Mapping
from functools import cached_property

import casadi as ca
import scipy

from modelsvc.algebra.expressions import Value
from modelsvc.thermo.components import GAS_CONSTANT, Component

Interactions = Mapping[tuple[str, str], float]

_OMEGA_A, _OMEGA_B = 0.457235529, 0.077796074
_CRITICAL_PACKING, _CRITICAL_ATTRACTION = 0.2530765865, _OMEGA_A / _OMEGA_B
_ROOT_2 = math.sqrt(2)
# Past the critical packing, a vapor's isotherm rises by at least this share of the critical one's. It is small, so
# that a cool, dense gas well above its critical pressure still has its true root.
_DENSE_RISE = 0.1
_THIN_SLOPE = 2.0  # of a liquid's isotherm below its least packing: steep enough to reach B = 0 at a positive packing
_DENSEST = 1 - 1e-9


class Fluid:
    """A mixture at a temperature and pressure. Its properties take the packing of one of its phases."""

    def __init__(
        self,
        components: Mapping[str, Component],
        interactions: Interactions,
        fractions: Mapping[str, Value],
        kelvin: Value,
        bar: Value,
    ) -> None:
        self.fractions, self.kelvin = fractions, kelvin
        root_of_kelvin = _sqrt(kelvin)
        self._sizes: dict[str, float] = {}  # b/R, in K/bar
        self._roots: dict[str, Value] = {}  # sqrt(a)/R
        self._root_slopes: dict[str, Value] = {}  # T times the derivative of that
        for name, component in components.items():
            self._sizes[name], at_zero, slope = _constants(component)
            self._root_slopes[name] = slope / 2 * root_of_kelvin
            self._roots[name] = at_zero + slope * root_of_kelvin
        weighted = {name: fractions[name] * root for name, root in self._roots.items()}
        self._partners = dict.fromkeys(components, sum(weighted.values()))  # the sum over j of x sqrt(a) (1 - k)
        for (one, other), coefficient in interactions.items():
            if one in components and other in components:
                self._partners[one] = self._partners[one] - coefficient * weighted[other]
                self._partners[other] = self._partners[other] - coefficient * weighted[one]
        self._a = sum(weighted[name] * partners for name, partners in self._partners.items())
        self._b = sum(fractions[name] * size for name, size in self._sizes.items())
        self.attraction = self._a / (self._b * kelvin)
        self.pressure = self._b * bar / kelvin  # B

    @property
    def is_subcritical(self) -> bool:
        """Whether, in numbers, it is colder than the critical point of a pure fluid with the same a and b."""
        return bool(self.attraction > _CRITICAL_ATTRACTION)

    def isotherm(self, phase: str, packing: Value) -> Value:
        """B of the "vapor" or the "liquid"."""
        if phase == "vapor":
            return _max(_isotherm(packing, self.attraction), _vapor_floor(packing))
        joined = _max(packing, self._least_liquid_packing)
        return _isotherm(joined, self.attraction) + _THIN_SLOPE * (packing - joined)

    def miss(self, packing: Value) -> Value:
        """By how much the true isotherm misses B at this packing, as a share of its repulsive term."""
        return (_isotherm(packing, self.attraction) - self.pressure) * (1 - packing) / packing

    @cached_property
    def _least_liquid_packing(self) -> Value:
        """A curve that lies between the spinodal and the saturated liquid at every temperature."""
        coldness = _sqrt(_max(1 - _CRITICAL_ATTRACTION / self.attraction, 0) + 1e-4)
        return _CRITICAL_PACKING + (1 - _CRITICAL_PACKING) * coldness * (0.55 + 0.42 * coldness)

    def packing(self, phase: str) -> float:
        """The root of that phase, for a fluid given in numbers."""
        if not (0 < self.pressure < 1 / (1 - _DENSEST) / 2 and 0 < self.attraction < math.inf):
            return math.nan
        return float(
            scipy.optimize.brentq(
                lambda at: (1 - at) * (self.isotherm(phase, at) - self.pressure), 0, _DENSEST, xtol=1e-300, disp=False
            )
        )

    def molar_volume(self, packing: Value) -> Value:
        """m3/kmol."""
        return GAS_CONSTANT / 100 * self._b / packing

    def enthalpy_departure(self, packing: Value) -> Value:
        """kJ/kmol above the ideal gas at the same temperature."""
        attracting = (self._slope_of_a - self._a) / self._b * _logarithm(packing)
        return GAS_CONSTANT * (self.kelvin * (self.pressure / packing - 1) + attracting)

    def entropy_departure(self, packing: Value) -> Value:
        """kJ/(kmol K) above the ideal gas at the same temperature and pressure."""
        attracting = self._slope_of_a / (self._b * self.kelvin) * _logarithm(packing)
        return GAS_CONSTANT * (_log(self.pressure / packing - self.pressure) + attracting)

    def log_fugacity_coefficients(self, packing: Value) -> dict[str, Value]:
        compressibility, attracting = self.pressure / packing, self.attraction * _logarithm(packing)
        common = _log(compressibility - self.pressure)
        by_size, by_attraction = (compressibility - 1 + attracting) / self._b, 2 * attracting / self._a
        return {
            name: size * by_size - self._roots[name] * self._partners[name] * by_attraction - common
            for name, size in self._sizes.items()
        }

    @cached_property
    def _slope_of_a(self) -> Value:
        """T da/dT."""
        return 2 * sum(self.fractions[name] * slope * self._partners[name] for name, slope in self._root_slopes.items())


def _constants(component: Component) -> tuple[float, float, float]:
    """b/R, and sqrt(a)/R as a line in sqrt(T): its value at zero and its slope."""
    kelvin, bar, omega = critical_constants(component)
    kappa = 0.37464 + 1.54226 * omega - 0.26992 * omega**2
    root = kelvin * math.sqrt(_OMEGA_A / bar)
    return _OMEGA_B * kelvin / bar, root * (1 + kappa), -root * kappa / math.sqrt(kelvin)


def critical_constants(component: Component) -> tuple[float, float, float]:
    """K, bar and the acentric factor, of a component that is known to have them."""
    return component.critical_temperature or 0.0, component.critical_pressure or 0.0, component.acentric_factor or 0.0


def _isotherm(packing: Value, attraction: Value) -> Value:
    return packing / (1 - packing) - attraction * packing**2 / (1 + packing * (2 - packing))


def _vapor_floor(packing: Value) -> Value:
    """The spinodal, where a vapor's isotherms end, up to the critical point. From there it rises slowly."""
    thin, dense = -_max(-packing, -_CRITICAL_PACKING), _max(packing, _CRITICAL_PACKING)
    spinodal = thin / (1 - thin) * (1 - (1 + thin * (2 - thin)) / (2 - 2 * thin**2))
    return spinodal + _DENSE_RISE * (_isotherm(dense, _CRITICAL_ATTRACTION) - _OMEGA_B)


def _logarithm(packing: Value) -> Value:
    return _log((1 + (1 + _ROOT_2) * packing) / (1 + (1 - _ROOT_2) * packing)) / (2 * _ROOT_2)


# CasADi's functions take numbers too, but a flash in numbers would spend most of its time in calling them.
def _sqrt(x: Value) -> Value:
    return math.sqrt(x) if isinstance(x, float) and x > 0 else ca.sqrt(x)


def _log(x: Value) -> Value:
    return math.log(x) if isinstance(x, float) and x > 0 else ca.log(x)


def _max(a: Value, b: Value) -> Value:
    return ca.fmax(a, b) if isinstance(a, ca.SX) or isinstance(b, ca.SX) else max(a, b)
