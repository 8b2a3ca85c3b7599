from tests.modelsvc.equipment.ladder import COMPONENTS, Ladder

SPLITTER = "equipment: {X: {type: splitter, in: A, out: [B, C]}}"


class TestVapor(Ladder):
    source = f"""{COMPONENTS}{SPLITTER}
streams: {{A: vapor, B: vapor, C: vapor}}
design: {{A.F: 4, A.T: 350, A.P: 5, A.x.L: 0.3, B.F: 1}}
"""
    degrees_of_freedom = 5
    expected = {"C.F": 3, "C.T": 350, "C.P": 5, "C.x.L": 0.3, "B.x.H": 0.7}


class TestFlow(Ladder):
    source = f"""{SPLITTER}
streams: {{A: flow, B: {{unit: kg/h}}, C: flow}}
design: {{A.F: 4, B.F: 1000}}
"""
    degrees_of_freedom = 2
    expected = {"C.F": 3}
    heat_added = None


class TestHeatStreamWithAnEmptyBranch(Ladder):
    source = f"""{SPLITTER}
streams:
  A: &water {{kind: heat, heat_capacity: 4}}
  B: *water
  C: {{<<: *water, temperature_unit: degC}}
design: {{A.F: 4, A.T: 353.15, B.F: 0}}
"""
    degrees_of_freedom = 3
    expected = {"C.F": 4, "C.T": 80, "B.T": 353.15}


class TestBlend(Ladder):
    source = f"""{SPLITTER}
components: {{ore: , rock: }}
streams: {{A: blend, B: blend, C: blend}}
design: {{A.F: 4, A.x.ore: 0.3, B.F: 1}}
"""
    degrees_of_freedom = 3
    expected = {"C.F": 3, "C.x.ore": 0.3, "B.x.rock": 0.7}
    heat_added = None
