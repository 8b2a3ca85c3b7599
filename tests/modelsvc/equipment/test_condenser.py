import math

from modelsvc import simulate
from tests.modelsvc.equipment import steam_tables as h
from tests.modelsvc.equipment.ladder import Edge, Ladder, plant_of

DUTY = 10 * (2230 - h.WATER_50_MBAR)
WARMING = DUTY / (500 * 4.2)
UA = 500 * 4.2 * math.log((h.BOILS_AT_50_MBAR - 290) / (h.BOILS_AT_50_MBAR - 290 - WARMING))


class TestAtAGivenVacuum(Ladder):
    source = """
streams: {A: steam, B: steam}
equipment: {C: {type: condenser, in: A, out: B}}
variables: {A.h: {fixed: 2230}}
design: {A.F: 36, A.P: 0.5}
"""
    degrees_of_freedom = 2
    tolerance = h.DIGITS
    expected = {"B.quality": 0}
    heat_added = {"C.duty": -1}
    edges = {"at 1 bar": Edge({"A.P": 1}, {"C.duty": 10 * (2230 - h.WATER_1_BAR), "B.T": h.BOILS_AT_1_BAR})}


class TestVacuumFromTheCoolingWater(Ladder):
    source = f"""
streams: {{A: steam, B: steam, W1: &water {{kind: heat, heat_capacity: 4.2}}, W2: *water}}
equipment: {{C: {{type: condenser, in: A, out: B, water_in: W1, water_out: W2, UA: {UA}}}}}
variables: {{A.h: {{fixed: 2230}}}}
design: {{A.F: 36, W1.F: 1800, W1.T: 290}}
"""
    degrees_of_freedom = 3
    tolerance = 1e-4
    expected = {"A.P": 0.05, "C.duty": DUTY, "W2.T": 290 + WARMING}
    edges = {"no steam": Edge({"A.F": 0}, {"W2.T": 290})}


def test_an_idle_condenser_as_cold_as_its_water_breaks_no_law():
    assert not simulate(plant_of(TestVacuumFromTheCoolingWater.source), {"A.F": 0}, solver="ipopt").findings
