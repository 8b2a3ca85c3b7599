"""Temperatures that cross inside an exchanger, against pinches worked by hand from the steam tables."""

import pytest

from modelsvc import simulate
from tests.modelsvc.equipment import steam_tables as h
from tests.modelsvc.equipment.ladder import plant_of

GAS = "{kind: heat, heat_capacity: 1.1, temperature_unit: degC}"
WATER = "{kind: heat, heat_capacity: 4.2}"
WATER_10_BAR_300_K, WATER_10_BAR_373_K = 113.492, 418.114  # the second at the boiling point of 1 bar


def codes(hot, cold, design):
    source = f"""
streams: {{A: {hot}, B: {hot}, C: {cold}, D: {cold}}}
equipment: {{E: {{type: exchanger, hot_in: A, hot_out: B, cold_in: C, cold_out: D}}}}
design: {design}
"""
    result = simulate(plant_of(source), solver="ipopt")
    assert result.status == "solved"
    assert min(result.variables[f"E.{end}_end"].value for end in ("hot", "cold")) > 0
    return [finding.code for finding in result.findings]


@pytest.mark.parametrize(("share", "expected"), [(0.99, []), (1.01, ["second-law"])])
def test_a_gas_boils_only_as_much_as_its_heat_above_the_boiling_point_allows(share, expected):
    most = 100 * 1.1 * (773.15 - h.BOILS_AT_10_BAR) / (h.STEAM_10_BAR - h.WATER_10_BAR)
    design = {"A.F": 100, "A.T": 500, "C.F": share * most, "C.T": 300, "C.P": 10, "D.quality": 1}
    assert codes(GAS, "steam", design) == expected


@pytest.mark.parametrize(("share", "expected"), [(1.01, []), (0.99, ["second-law"])])
@pytest.mark.parametrize("cold", [WATER, "steam"])
def test_only_superheat_warms_water_beyond_the_steams_boiling_point(cold, share, expected):
    latent = 10 * (h.STEAM_1_BAR - h.WATER_1_BAR)
    design = {"A.F": 10, "A.T": 550, "A.P": 1, "B.quality": 0, "C.T": 300}
    if cold == WATER:
        design["C.F"] = share * latent / (4.2 * (h.BOILS_AT_1_BAR - 300))
    else:
        design |= {"C.P": 10, "C.F": share * latent / (WATER_10_BAR_373_K - WATER_10_BAR_300_K)}
    assert codes("steam", cold, design) == expected


def test_steam_that_boils_water_at_a_lower_pressure_has_no_pinch():
    design = {"A.F": 10, "A.P": 10, "A.quality": 1, "B.quality": 0, "C.F": 20, "C.P": 1, "C.quality": 0}
    assert codes("steam", "steam", design) == []
