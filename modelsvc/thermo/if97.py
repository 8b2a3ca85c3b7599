"""Water and steam by IAPWS-IF97, as smooth functions of pressure and quality.

From 0 to 1 the quality is the vapor's share of the mass. It goes on below 0 for subcooled water and above 1 for
superheated steam, by 1 for each `SPAN` kelvin. One pair of variables thus covers all three, with no branch.

Regions 1 and 2 are exact. Region 3, around the critical point, is bridged by a straight line between them.
"""

from functools import cache
from typing import NamedTuple

import casadi as ca
import scipy

from modelsvc.algebra.expressions import Value
from modelsvc.algebra.smooth import positive_part

SPAN = 400.0  # K: about the latent heat over water's heat capacity, so that the enthalpy rises evenly with the quality
LEAST_QUALITY, MOST_QUALITY = -0.95, 4.0  # beyond ice and beyond region 2, at any pressure
REGION_3_BAR = 165.291643  # the saturation pressure at 623.15 K, where region 3 begins
COLDEST, HOTTEST, HIGHEST_BAR = 273.15, 1073.15, 1000.0  # the range of regions 1 and 2
TRIPLE_POINT_BAR, CRITICAL_BAR = 0.00611657, 220.64

_REGION_3_KELVIN = 623.15
_GAS_CONSTANT = 0.461526  # kJ/(kg K)
_CORNER = 0.002  # K, over which a phase fades out
_NO_VAPOR = 3e-5  # a share of vapor so small that it is only the rounding of that corner
_PRESSURE_CORNER = 1e-3  # bar, over which the saturation line gives way to the borders of region 3


class State(NamedTuple):
    T: Value  # K
    h: Value  # kJ/kg
    s: Value  # kJ/(kg K)
    density: Value  # kg/m3


def state_at(bar: Value, quality: Value) -> State:
    """Numbers for numbers, and symbols for symbols."""
    results = _compiled()(bar, quality)
    return State(*(ca.vertsplit(results) if isinstance(results, ca.SX) else results.elements()))


def quality_at(bar: float, quantity: str, value: float) -> float:
    """The quality at which T, h or s has this value, or the nearest in range."""

    def excess(quality: float) -> float:
        return getattr(state_at(bar, quality), quantity) - value

    coldest = min((COLDEST - saturation_temperature(bar)) / SPAN, 0.0)
    if not excess(coldest) < 0:
        return coldest
    return (
        scipy.optimize.brentq(excess, coldest, MOST_QUALITY, xtol=1e-12) if excess(MOST_QUALITY) > 0 else MOST_QUALITY
    )


def saturation_temperature(bar: Value, up_to: float = REGION_3_BAR) -> Value:
    """K, by eq. 31 of IAPWS-IF97. It rises `up_to` a pressure: by default that from which the quality is bridged."""
    beta = ca.sqrt(ca.sqrt((bar - positive_part(bar - up_to, _PRESSURE_CORNER)) / 10))
    e = (beta - 17.073846940092) * beta + 14.915108613530
    f = (1167.0521452767 * beta + 12020.824702470) * beta - 4823.2657361591
    g = (-724213.16703206 * beta - 3232555.0322333) * beta + 405113.40542057
    d = 2 * g / (-f - ca.sqrt(f**2 - 4 * e * g))
    n9, n10 = -0.23855557567849, 650.17534844798
    return (n10 + d - ca.sqrt((n10 + d) ** 2 - 4 * (n9 + n10 * d))) / 2


def saturation_pressure(kelvin: float) -> float:
    """bar, or the nearest between the triple point and region 3."""
    ends = TRIPLE_POINT_BAR, REGION_3_BAR
    kelvin = min(max(kelvin, saturation_temperature(ends[0])), saturation_temperature(ends[1]))
    return scipy.optimize.brentq(lambda bar: saturation_temperature(bar) - kelvin, *ends)


def vapor_share(quality: Value) -> Value:
    """The quality, held between 0 and 1."""
    return positive_part(quality, _CORNER / SPAN) - positive_part(quality - 1, _CORNER / SPAN)


@cache
def _compiled() -> ca.Function:
    bar, quality = ca.SX.sym("bar"), ca.SX.sym("quality")
    boiling = saturation_temperature(bar)
    subcooling = positive_part(-SPAN * quality, _CORNER)
    superheat = positive_part(SPAN * (quality - 1), _CORNER)
    bridge, share = _width_of_region_3(bar), vapor_share(quality)
    water_h, water_s, water_volume = _region_1(bar, boiling - subcooling)
    steam_h, steam_s, steam_volume = _region_2(bar, boiling + bridge + superheat)
    # Under vacuum, even the trace that the corner leaves in saturated water would add several per cent to its volume.
    swelling = share**7 / (share**6 + _NO_VAPOR**6)
    state = State(
        T=boiling - subcooling + share * bridge + superheat,
        h=water_h + share * (steam_h - water_h),
        s=water_s + share * (steam_s - water_s),
        density=1 / (water_volume + swelling * (steam_volume - water_volume)),
    )
    return ca.Function("if97", [bar, quality], [ca.cse(ca.vertcat(*state))])


def _width_of_region_3(bar: Value) -> Value:
    """K from region 1 to region 2, by eq. 6 of IAPWS-IF97. It is zero at pressures below region 3."""
    megapascal = (REGION_3_BAR + positive_part(bar - REGION_3_BAR, _PRESSURE_CORNER)) / 10
    return 572.54459862746 + ca.sqrt((megapascal - 13.918839778870) / 1.0192970039326e-3) - _REGION_3_KELVIN


def _region_1(bar: Value, kelvin: Value) -> tuple[Value, Value, Value]:
    """Enthalpy, entropy and m3/kg of water, from the Gibbs energy (table 3 of IAPWS-IF97)."""
    from chemicals import iapws  # slow to import, which a plant without steam need not pay

    tau, pi = 1386.0 / kelvin, bar / 165.3
    slopes = iapws.iapws97_dG_dtau_region1(tau, pi), iapws.iapws97_dG_dpi_region1(tau, pi)
    return _from_gibbs(bar, kelvin, iapws.iapws97_G_region1(tau, pi), tau * slopes[0], pi * slopes[1])


def _region_2(bar: Value, kelvin: Value) -> tuple[Value, Value, Value]:
    """Likewise of steam, as an ideal gas and a residual (table 12)."""
    from chemicals import iapws

    tau, pi = 540.0 / kelvin, bar / 10
    ideal = iapws.iapws97_G0_region2(tau, 1.0) + ca.log(pi)  # its own logarithm takes no symbol
    by_tau = iapws.iapws97_dG0_dtau_region2(tau, pi) + iapws.iapws97_dGr_dtau_region2(tau, pi)
    by_log_pi = 1 + pi * iapws.iapws97_dGr_dpi_region2(tau, pi)
    return _from_gibbs(bar, kelvin, ideal + iapws.iapws97_Gr_region2(tau, pi), tau * by_tau, by_log_pi)


def _from_gibbs(
    bar: Value, kelvin: Value, gibbs: Value, by_log_tau: Value, by_log_pi: Value
) -> tuple[Value, Value, Value]:
    energy = _GAS_CONSTANT * kelvin
    return energy * by_log_tau, _GAS_CONSTANT * (by_log_tau - gibbs), energy * by_log_pi / (100 * bar)
