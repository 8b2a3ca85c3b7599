import math

import pytest

from modelsvc import simulate
from tests.modelsvc.equipment import steam_tables as h
from tests.modelsvc.equipment.ladder import COMPONENTS, Edge, Ladder, plant_of, solved

DENSITY = 1 / 0.0697219  # at 42 bar and 673.15 K


class TestLetDown(Ladder):
    source = """
streams: {A: steam, B: steam}
equipment: {V: {type: valve, in: A, out: B, Cv: 100}}
design: {A.F: 18, A.P: 42, A.T: 673.15, B.P: 21}
"""
    degrees_of_freedom = 4
    tolerance = h.DIGITS
    expected = {"B.h": h.STEAM_42_BAR_673_K, "V.opening": 18 / (2.73 * (1 - 0.5 / 2.1) * math.sqrt(21 * DENSITY))}
    edges = {
        "choked": Edge({"B.P": 2}, {"V.opening": 18 / (2.73 * 2 / 3 * math.sqrt(0.7 * 42 * DENSITY))}),
        "shut": Edge({"A.F": 0}, {"V.opening": 0, "B.h": h.STEAM_42_BAR_673_K}, {"B.T": 400}),
    }


class TestIdealGas(Ladder):
    source = f"""{COMPONENTS}
streams: {{A: vapor, B: vapor}}
equipment: {{V: {{type: valve, in: A, out: B, pressure_drop: 3}}}}
design: {{A.F: 2, A.T: 400, A.P: 5, A.x.L: 0.5}}
"""
    degrees_of_freedom = 4
    expected = {"B.T": 400, "B.P": 2}


def test_a_cv_is_the_gallons_of_cold_water_that_pass_in_a_minute_at_1_psi():
    source = "streams: {A: steam, B: steam}\nequipment: {V: {type: valve, in: A, out: B, Cv: 100, opening: 1}}"
    values = solved(source, {"A.T": 288.7, "A.P": 2.0689476, "B.P": 2})
    gallons_a_minute = values["A.F"] * 1000 / values["A.density"] / 60 / 0.003785412
    assert math.isclose(gallons_a_minute, 100, rel_tol=3e-3)  # the constant has three figures


def test_a_liquid_may_flash_in_it():
    source = f"""{COMPONENTS}
streams: {{A: liquid, B: vapor, C: liquid}}
equipment: {{V: {{type: valve, in: A, out: [B, C]}}}}
design: {{A.F: 3, A.P: 40, A.x.L: 0.5, B.P: 4, C.T: 300}}
"""
    assert math.isclose(solved(source)["B.F"], 1, rel_tol=1e-6)  # as in the flash's tests


def test_a_rise_in_pressure_breaks_the_second_law():
    plant = plant_of(TestLetDown.source.replace(", Cv: 100", ""))
    assert [finding.code for finding in simulate(plant, {"B.P": 50}, solver="ipopt").findings] == ["second-law"]


@pytest.mark.parametrize("outlets", ["B", "[B, C]"])
def test_water_that_flashes_draws_a_warning_against_its_cv(outlets):
    """At 500 K water boils at 26.4 bar. IEC 60534 with an FL of 0.9 passes 295 t/h, where the whole drop gives 466."""
    streams = ", ".join(f"{name}: steam" for name in "ABC" if name in f"A{outlets}")
    valve = f"{{type: valve, in: A, out: {outlets}, Cv: 100, opening: 1}}"
    plant = plant_of(f"streams: {{{streams}}}\nequipment: {{V: {valve}}}\ndesign: {{A.P: 40, A.T: 500, B.P: 30}}")
    assert not simulate(plant, solver="ipopt").findings
    assert [finding.code for finding in simulate(plant, {"B.P": 5}, solver="ipopt").findings] == ["flashes"]
