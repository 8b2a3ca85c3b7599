import pytest

from modelsvc import InputError, check, reconcile
from tests.modelsvc.equipment.ladder import COMPONENTS, Edge, Ladder, plant_of, solved
from tests.modelsvc.plants import both_solvers

STRAPPED = """
streams: {A: flow, B: flow}
equipment:
  T: {type: tank, in: A, out: B, density: 800, strapping: [[0, 0], [1, 40], [3, 240], [10, 940]]}
design: {A.F: 10, B.F: 4}
"""


class TestStrappedTank(Ladder):
    source = STRAPPED
    degrees_of_freedom = 2
    expected = {"T.accumulation": 6, "T.level": 5, "T.inventory": 440}
    heat_added = None
    stored = ("T.accumulation",)
    checks_flows = False


class TestBlendThatDiffersFromItsFeed(Ladder):
    source = """
components: {ore: , rock: }
streams: {A: blend, B: blend, C: blend}
equipment: {T: {type: tank, in: A, out: [B, C]}}
design: {A.F: 10, A.x.ore: 0.9, B.F: 5, C.F: 8, T.x.ore: 0.3}
"""
    degrees_of_freedom = 5
    expected = {"T.accumulation": -3, "B.x.ore": 0.3, "C.x.rock": 0.7}
    heat_added = None
    stored = ("T.accumulation",)
    checks_flows = False
    edges = {
        "only draining": Edge({"A.F": 0}, {"T.accumulation": -13, "B.x.ore": 0.3}),
        "one outlet shut": Edge({"C.F": 0}, {"T.accumulation": 5}, {"C.x.ore": 0.6, "C.x.rock": 0.4}),
    }


class TestLiquidIsStoredByMass(Ladder):
    source = f"""{COMPONENTS}
streams: {{A: liquid, B: liquid}}
equipment: {{T: {{type: tank, in: A, out: B}}}}
design: {{A.F: 1, A.T: 330, A.P: 30, A.x.L: 1, B.F: 1, B.P: 5, T.T: 290, T.x.L: 0.25}}
"""
    degrees_of_freedom = 8
    expected = {"T.accumulation": 3.6 * (20 - 35), "B.T": 290}
    heat_added = None
    stored = ("T.accumulation",)
    checks_flows = False


class TestFeedTankInTwoTemperatureScales(Ladder):
    source = """
streams: {B: {kind: heat, heat_capacity: 2, temperature_unit: degC}, C: {kind: heat, heat_capacity: 2}}
equipment: {T: {type: tank, out: [B, C], inventory_unit: t}}
design: {B.F: 5, C.F: 2, T.T: 40}
"""
    degrees_of_freedom = 3
    expected = {"T.accumulation": -7, "B.T": 40, "C.T": 313.15}
    heat_added = None
    stored = ("T.accumulation",)
    checks_flows = False


@both_solvers
@pytest.mark.parametrize(("level", "inventory"), [(0.5, 20), (1, 40), (2, 140), (11, 1040)])
def test_the_inventory_follows_the_strapping_table_in_straight_lines(solver, level, inventory):
    assert solved(STRAPPED, {"T.level": level}, solver)["T.inventory"] == pytest.approx(inventory, abs=0.01)


def test_a_level_needs_no_place_in_the_design_case_and_its_rate_checks_the_flows():
    tags = "tags: {FA: {variable: A.F, sigma: 1}, FB: {variable: B.F, sigma: 1}, L: {variable: T.level, sigma: 0.01}}"
    report = check(plant_of(STRAPPED + tags))
    assert (report.passed, report.unobservable, report.degrees_of_freedom.reconciliation) == (True, (), 1)
    assert report.unchecked_tags == ()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("density: 800, ", "", "line 5: tank T has its inventory in m3 and its flows in t/h. Give its density"),
        ("density: 800", "inventory_unit: kW", "which flows in t/h cannot fill"),
        ("[3, 240]", "[3, 24]", r"must both rise in strapping, but \[3, 24\] follows \[1, 40\]"),
        (", [1, 40], [3, 240], [10, 940]", "", "at least two rows"),
        (
            "design",
            "tags: {L: {variable: T.level, sigma: 1}, L.rate: {variable: A.F, sigma: 1}}\ndesign",
            "name L.rate",
        ),
        ("design", "tags: {F: {variable: A.F, sigma: 1, repeatability: 0.1}}\ndesign", "only the level or inventory"),
    ],
)
def test_a_fault_in_a_tank_is_named(old, new, message):
    with pytest.raises(InputError, match=message):
        plant_of(STRAPPED.replace(old, new))


@pytest.mark.parametrize(("level", "warns"), [(-0.4, True), (-0.02, False), (10.02, False), (11, True)])
def test_a_level_clearly_outside_its_table_draws_a_warning_though_nothing_leaves(level, warns):
    tags = "tags: {LI: {variable: T.level, sigma: 0.01}, FI: {variable: B.F, sigma: 0.1}}"
    result = reconcile(plant_of(STRAPPED + tags), {"LI": level, "FI": 0}, solver="newton")[0]
    assert ("outside-curve" in [each.code for each in result.findings]) == warns
