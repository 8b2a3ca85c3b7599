import pytest

from modelsvc import InputError
from tests.modelsvc.equipment.ladder import Ladder, plant_of

ISOMERS = """
components:
  A: {molar_mass: 20, vapor_heat_capacity: [40]}
  B: {molar_mass: 20, vapor_heat_capacity: [40], formation_enthalpy: -4}
kinetics: {first order: {reactions: {shift: {equation: A -> B, rate: 0.01*x.A}}}}
streams: {pure: {kind: vapor, components: [A]}, mixed: vapor}
"""


class TestReactorThatFormsANewComponent(Ladder):
    source = f"""{ISOMERS}
equipment: {{R: {{type: reactor, in: pure, out: mixed, kinetics: first order, catalyst: 200, tanks: 2}}}}
design: {{pure.F: 1, pure.T: 400, pure.P: 1}}
"""
    degrees_of_freedom = 3
    expected = {"mixed.x.A": 0.25, "mixed.T": 475}  # each tank halves A


def test_a_reactor_whose_outlet_lacks_a_component_of_its_inlet_is_refused():
    with pytest.raises(InputError, match="sends B to pure, which does not carry it"):
        plant_of(
            f"{ISOMERS}equipment: {{R: {{type: reactor, in: mixed, out: pure, kinetics: first order, catalyst: 1}}}}"
        )


@pytest.mark.parametrize("unit", ["heater", "mixer", "node", "splitter", "compressor"])
def test_other_units_refuse_streams_of_different_components(unit):
    with pytest.raises(InputError, match="joins pure and mixed, only one of which carries B"):
        plant_of(f"{ISOMERS}equipment: {{U: {{type: {unit}, in: pure, out: mixed}}}}")


def test_a_stream_cannot_carry_an_undeclared_component():
    with pytest.raises(InputError, match="carries C, which is not a component"):
        plant_of(ISOMERS.replace("[A]", "[C]"))
