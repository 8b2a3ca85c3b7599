from math import log

from tests.modelsvc.equipment.ladder import COMPONENTS, Ladder

# At 300 K and 4 bar the equilibrium ratios are 2.5 and 0.25, so the liquid holds 1/3 of L and the vapor 5/6.
PHASES = {"V.x.L": 5 / 6, "W.x.L": 1 / 3, "V.F": 1, "W.F": 2}
ENTHALPY = (5 / 6 * 30 + 1 / 6 * 50) * 1.85 + 2 * ((60 / 3 + 200 / 3) * 1.85 - (10_000 / 3 + 40_000 / 3))  # kW


class TestAdiabaticDrum(Ladder):
    source = f"""{COMPONENTS}
streams: {{A: liquid, V: vapor, W: liquid}}
equipment: {{D: {{type: flash, in: A, out: [V, W]}}}}
design: {{A.F: 3, A.x.L: 0.5, V.T: 300, V.P: 4}}
"""
    degrees_of_freedom = 4
    expected = {**PHASES, "A.T": 298.15 + (ENTHALPY / 3 + 15_000) / 80}


class TestDrumWithCooler(Ladder):
    source = f"""{COMPONENTS}
streams: {{A: vapor, V: vapor, W: liquid}}
equipment: {{D: {{type: flash, in: A, out: [V, W], cooler: {{area: 1000, water_in: 280}}}}}}
design: {{A.F: 3, A.x.L: 0.5, A.T: 398.15, V.T: 300, V.P: 4, D.water_out: 298.15}}
"""
    degrees_of_freedom = 6
    duty = 3 * 40 * 100 - ENTHALPY
    expected = {**PHASES, "D.duty": duty, "D.water_flow": duty / 75.3 / 18.15, "D.U": duty / (80 / log(100 / 20))}
    heat_added = {"D.duty": -1}
