from tests.modelsvc.equipment.ladder import COMPONENTS, Ladder


class TestIdealGas(Ladder):
    source = f"""{COMPONENTS}
streams: {{A: vapor, B: vapor}}
equipment: {{C: {{type: compressor, in: A, out: B, efficiency: 0.8}}}}
design: {{A.F: 2, A.T: 300, A.P: 1, A.x.L: 0.5, B.P: 3}}
"""
    degrees_of_freedom = 5
    rise = 300 * (3 ** (8.314462618 / 40) - 1) / 0.8
    expected = {"B.T": 300 + rise, "C.power": 2 * 40 * rise}
    heat_added = {"C.power": 1}
