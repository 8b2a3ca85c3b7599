import pytest

from modelsvc import InputError
from tests.modelsvc.equipment.ladder import COMPONENTS, Ladder, plant_of

TOWER = f"""{COMPONENTS}
streams: {{rich: vapor, lean: vapor, wash: {{kind: liquid, components: [H]}}, spent: {{kind: liquid, components: [H]}}}}
equipment:
  T: {{type: absorber, gas_in: rich, gas_out: lean, liquid_in: wash, liquid_out: spent, absorbed: {{H: 0.8}}}}
design: {{rich.F: 2, rich.T: 298.15, rich.P: 2, rich.x.H: 0.5, wash.F: 7.2, wash.T: 298.15, wash.P: 3, lean.T: 308.15}}
"""


class TestPartialAbsorption(Ladder):
    source = TOWER
    degrees_of_freedom = 8
    # Condensing 0.8 kmol/s frees 16 MW. The gas takes 40 kW/K over 10 K, and the liquid the rest at 800 kW/K.
    expected = {"lean.F": 1.2, "lean.x.H": 1 / 6, "spent.F": 8, "spent.T": 298.15 + 15_600 / 800, "spent.P": 2}


def test_a_liquid_that_cannot_carry_what_is_absorbed_is_refused():
    with pytest.raises(InputError, match="sends L to spent, which does not carry it"):
        plant_of(TOWER.replace("{H: 0.8}", "{L: 0.8}"))


def test_absorbing_a_component_that_the_gas_lacks_is_refused():
    with pytest.raises(InputError, match="absorbs X, which rich does not carry"):
        plant_of(TOWER.replace("{H: 0.8}", "{X: 0.8}"))
