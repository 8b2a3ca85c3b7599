from math import log

from tests.modelsvc.equipment.ladder import COMPONENTS, Ladder


class TestRecuperatorThatLosesHeatAndPressure(Ladder):
    source = f"""{COMPONENTS}
streams: {{A: vapor, B: vapor, C: vapor, D: vapor}}
equipment:
  E: {{type: gas-cooler, hot_in: A, hot_out: B, cold_in: C, cold_out: D, heat_loss: 2000,
      resistance: 0.01, cold_resistance: 0.02}}
design: {{A.F: 2, A.T: 700, A.x.L: 0.5, B.T: 500, B.P: 10, C.F: 3.5, C.T: 300, C.x.L: 0.5, D.P: 10}}
"""
    degrees_of_freedom = 9
    expected = {
        "E.duty": 16_000,
        "D.T": 400,  # 14 MW into 140 kW/K
        "E.UA": 14_000 * log(300 / 200) / 100,
        "A.P": 10 + 0.01 * (2 * 8.314462618 * 500 / 1000) ** 2,
        "C.P": 10 + 0.02 * (3.5 * 8.314462618 * 400 / 1000) ** 2,
    }
    heat_added = {"E.heat_loss": -1}
