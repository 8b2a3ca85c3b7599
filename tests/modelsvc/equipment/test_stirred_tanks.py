from tests.modelsvc.equipment.ladder import Ladder


class TestFirstOrderReaction(Ladder):
    """Each of three tanks has a Damköhler number of 0.5, and full conversion would warm the stream by 50 K."""

    source = """
components:
  A: {molar_mass: 50, vapor_heat_capacity: [100], formation_enthalpy: 5}
  B: {molar_mass: 50, vapor_heat_capacity: [100]}
kinetics: {isomerization: {reactions: {forward: {equation: A -> B, rate: 0.01*x.A}}}}
streams: {S1: vapor, S2: vapor}
equipment: {R: {type: reactor, in: S1, out: S2, kinetics: isomerization, catalyst: 300, tanks: 3}}
design: {S1.F: 2, S1.T: 400, S1.P: 5, S1.x.A: 1}
"""
    degrees_of_freedom = 4
    expected = {"S2.x.A": 1.5**-3, "S2.T": 400 + 50 * (1 - 1.5**-3)}
