from math import log

import pytest

from modelsvc import InputError
from tests.modelsvc.equipment.ladder import COMPONENTS, Ladder, plant_of

BOILER = f"""{COMPONENTS}
streams:
  hot: vapor
  cooled: vapor
  water: &water {{kind: liquid, components: [H]}}
  purge: *water
  steam: {{kind: vapor, components: [H]}}
equipment:
  B: {{type: boiler, hot_in: hot, hot_out: cooled, water_in: water, steam_out: steam, blowdown_out: purge,
      blowdown: 0.1, heat_loss: 500}}
design: {{hot.F: 2, hot.T: 900, hot.P: 1, hot.x.L: 0.5, cooled.T: 500, water.T: 350, steam.P: 10}}
"""


class TestBoilingWithBlowdown(Ladder):
    source = BOILER
    degrees_of_freedom = 7
    # H boils at 400 K under 10 bar. All the water warms by 50 K, and nine tenths of it then evaporates.
    water = 31_500 / (100 * 50 + 0.9 * (20_000 - 50 * (400 - 298.15)))
    expected = {
        "steam.T": 400,
        "B.duty": 32_000,
        "water.F": water,
        "purge.F": water / 10,
        "B.UA": 31_500 * log(5) / 400,
    }
    heat_added = {"B.heat_loss": -1}


def test_boiling_a_mixture_is_refused():
    with pytest.raises(InputError, match="needs steam to carry one component"):
        plant_of(BOILER.replace("[H]", "[L, H]"))
