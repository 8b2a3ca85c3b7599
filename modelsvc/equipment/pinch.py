"""Whether temperatures cross inside an exchanger whose ends look sound, at the point where water changes phase.

Above any temperature, the cold side can take up no more heat than the hot side gives up.
"""

from collections.abc import Iterator
from dataclasses import replace

import casadi as ca

from modelsvc.algebra.expressions import Value, total_of
from modelsvc.thermo import if97
from modelsvc.thermo.streams import Stream

Passage = tuple[list[Stream], list[Stream]]  # the inlets and outlets of one side
_ROUNDING = 1e-3  # of the duty
_ASIDE = 0.01  # K from saturation, into the single phase


def pinch_margins(hot: Passage, cold: Passage) -> Iterator[tuple[str, Value]]:
    """Each change of phase that may pinch, with the kW that the hot side has to spare above its temperature."""
    if not (_has_profile(hot) and _has_profile(cold)):
        return
    # Each side counts at the pressure that favours it.
    hot_bar, cold_bar = hot[0][0].P, cold[1][0].P
    pinches = {}
    if hot[0][0].kind == "steam":
        pinches["the steam begins to condense"] = if97.state_at(hot_bar, 1.0).T + _ASIDE
    if cold[0][0].kind == "steam":
        pinches["the water begins to boil"] = if97.state_at(cold_bar, 0.0).T - _ASIDE
    hot_in, hot_out, cold_in, cold_out = (total_of([each.enthalpy_flow for each in end]) for end in (*hot, *cold))
    duty = hot_in - hot_out
    excused = _ROUNDING * ca.fabs(duty) + ca.fmax(cold_out - cold_in - duty, 0)  # a balance may have a tolerance
    for change, kelvin in pinches.items():
        given = ca.fmax(hot_in - ca.fmax(_enthalpy_flow_at(hot, kelvin, hot_bar, 0.0), hot_out), 0)
        taken = ca.fmax(cold_out - ca.fmax(_enthalpy_flow_at(cold, kelvin, cold_bar, 1.0), cold_in), 0)
        yield change, given - taken + excused


def _has_profile(passage: Passage) -> bool:
    """Whether its enthalpy follows from a temperature by a formula, without a flash or the root of a cubic."""
    streams = [*passage[0], *passage[1]]
    return len({stream.kind for stream in streams}) == 1 and not any(stream.method.is_real for stream in streams)


def _enthalpy_flow_at(passage: Passage, kelvin: Value, bar: Value, when_saturated: float) -> Value:
    """kW of the passage's fluid at this temperature. Where that leaves steam's quality open, it is `when_saturated`."""
    (inlet, *_), (outlet, *_) = passage
    if inlet.kind != "steam":
        within = ca.fmin(ca.fmax(kelvin, ca.fmin(inlet.kelvin, outlet.kelvin)), ca.fmax(inlet.kelvin, outlet.kelvin))
        return replace(inlet, T=inlet.T + within - inlet.kelvin).enthalpy_flow
    boils, dries = (if97.state_at(bar, quality).T for quality in (0.0, 1.0))
    beyond_water = ca.if_else(kelvin > dries, 1 + (kelvin - dries) / if97.SPAN, when_saturated)
    quality = ca.if_else(kelvin < boils, (kelvin - boils) / if97.SPAN, beyond_water)
    return inlet.flow_in("kg/s") * if97.state_at(bar, quality).h
