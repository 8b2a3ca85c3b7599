from tests.modelsvc.equipment.ladder import COMPONENTS, Ladder


class TestFlowForAGivenPower(Ladder):
    source = f"""{COMPONENTS}
streams: {{A: vapor, B: vapor}}
equipment: {{T: {{type: turbine, in: A, out: B}}}}
design: {{A.T: 700, A.P: 40, A.x.L: 0.5, B.T: 500, B.P: 4, T.power: 4000}}
"""
    degrees_of_freedom = 6
    expected = {"A.F": 4000 / (40 * 200)}
    heat_added = {"T.power": -1}
