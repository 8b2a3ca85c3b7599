import json

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from modelsvc import InputError, example_source, load_plant, parse_plant
from tests.modelsvc.plants import COOLER, plant

REFORMER = example_source("reformer")


def complaint(text):
    with pytest.raises(InputError) as caught:
        parse_plant(text)
    return str(caught.value)


def test_an_unknown_variable_is_named_with_its_line_and_a_guess():
    expected = 'line 12: equation "transfer" uses Tot, which is not a variable. Did you mean Tout?'
    assert complaint(COOLER.replace("UA*(Tout", "UA*(Tot")) == expected


def test_every_fault_is_reported_at_once():
    text = COOLER.replace("UA*(Tout", "UA*(Tot").replace("unit: t/h", "unit: bar").replace("[F]", "[G]")
    assert [line.split(":")[0] for line in complaint(text).splitlines()] == ["line 12", "line 14", "line 20"]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("unit: degC", "unit: bar", "line 16: tag TI-1 has the wrong unit"),
        ("Tin, unit: degC, sigma: 1", "Tin, sigma: 0", "line 16: tags > TI-1 > sigma: sigma must be above zero"),
        ("Tout, sigma: 1", "Tout, sigma: 0,8", "Write decimals with a point"),
        ("Tout, sigma: 1", "Tout", "line 17: tags > TI-2 lacks sigma"),
        ("Tout, sigma: 1", "Tout, sigma: 1, unti: K", "Did you mean unit?"),
        ("start: 10", "start: ten", 'must be a number, not "ten"'),
        ("start: 10", "start: nan", "finite number"),
        ("format: 1", "format: 2", "reads format 1, not 2"),
        ("  Q: {unit: kW}", "  F: {}", "line 7: F is given twice, first on line 4"),
        ("  Q: {unit: kW}", "\tQ: {}", "line 7: This line has a tab"),
        ("{max: 360}", "{max: 360, min: 400}", "min (400) is above max (360)"),
        ("{F: 40}", "{G: 40}", 'scenario "summer" uses G'),
        ("prices: {F: 40}", "description: none", "exactly one of prices, maximize and minimize"),
        ("hold: [Tin, UA]", "hold: [F]", "held or fixed"),
        ("{F: 10, Tin", "{F: -1, Tin", "beyond its min or max"),
        ("design:", "timezone: Oslo\ndesign:", "not a time zone"),
        ("design:", "leaks: [dutty]\ndesign:", "Did you mean duty?"),
        ("design:", "correlations: [[TI-1, TI-3, 0.2]]\ndesign:", "TI-3, which is not a tag"),
        ("design:", "correlations: [[TI-1, TI-2, .9], [TI-1, FI-1, .9], [TI-2, FI-1, -.9]]\ndesign:", "contradict"),
    ],
)
def test_a_fault_in_a_hand_written_plant_names_its_place_and_cause(old, new, expected):
    assert expected in complaint(COOLER.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("N + 7/3 H -> 7/3 G", "N + 2 H -> 2 G", "does not conserve mass: 102.22 kg react and 88.194 kg form"),
        ("rate: cracking*x.N", "rate: cracking*x.Q", "uses x.Q"),
        ("in: S4, out: S5", "in: S4, out: S6", "S6, which is not a stream"),
        ("in: S15, out: S16", "in: S4, out: S16", "S4, which already enters H1"),
        ("type: splitter", "type: spliter", 'unknown type "spliter"'),
        ("S54: {kind: vapor", "S54: {kind: liquid", "takes vapor streams, but S54 is liquid"),
        ("    liquid_heat_capacity: 170\n", "", "component A needs liquid_heat_capacity"),
        ("S1.x.H: {fixed: 0}", "S1.T: {unit: degC}", "belongs to the flowsheet and is in K"),
    ],
)
def test_a_fault_in_a_flowsheet_names_its_cause(old, new, expected):
    assert old in REFORMER
    assert expected in complaint(REFORMER.replace(old, new))


def test_names_stay_text_and_exponents_are_numbers():
    text = (
        "name: x\nvariables: {a: {start: 1e-5}}\ntags: {NO: {variable: a, sigma: 1}, 0012: {variable: a, sigma: 1e-5}}"
    )
    compiled = parse_plant(text)
    assert list(compiled.tags) == ["NO", "0012"]
    assert compiled.variables["a"].start == compiled.tags["0012"].spec.sigma.absolute == 1e-5


@pytest.mark.parametrize(
    "saved",
    [
        COOLER.encode("utf-8-sig"),
        COOLER.encode("utf-16"),
        COOLER.replace("\n", "\r\n").encode(),
        (COOLER + "# 20 °C\n").encode("cp1252"),
        "---\n" + COOLER + "correlations:\n",
        json.dumps(yaml.safe_load(COOLER), indent="\t"),
    ],
)
def test_a_file_as_editors_save_it_gives_the_same_plant(saved):
    assert parse_plant(saved).spec == parse_plant(COOLER).spec


def test_a_yaml_tag_constructs_nothing(tmp_path):
    marker = tmp_path / "ran"
    assert "must be text" in complaint(f"name: !!python/object/apply:os.mkdir [{marker}]\nvariables: {{a: }}")
    assert not marker.exists()


def test_aliases_that_multiply_are_refused():
    levels = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 10)}]" for n in range(1, 9)]
    assert "counting what aliases repeat" in complaint("\n".join(["k0: &k0 x", *levels]))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "empty"),
        (b"a,b\n1,2\n", "not a plant file"),
        (b"PK\x03\x04\x00", "not a text file"),
        (b"a: " + b"[" * 100 + b"]" * 100, "nested more than"),
        (b" " * 20_000_001, "larger than 20 MB"),
    ],
    ids=["empty", "table", "workbook", "deep", "large"],
)
def test_a_file_that_is_no_plant_is_refused(content, expected):
    assert expected in complaint(content)


def test_a_missing_file_is_refused_with_the_examples(tmp_path):
    with pytest.raises(InputError, match=r"cannot be read.*reformer"):
        load_plant(tmp_path / "none.yaml")


def test_a_mass_flow_joins_the_model_only_when_it_is_mentioned():
    sections = {"components": {"W": {"molar_mass": 18, "vapor_heat_capacity": [33]}}, "streams": {"S": "vapor"}}
    assert "S.mass_flow" not in plant(**sections).variables
    assert "S.mass_flow" in plant(**sections, tags={"FI": {"variable": "S.mass_flow", "sigma": 1}}).variables


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.integers(0, len(COOLER)), st.integers(0, 12), st.text("{}[]:,&*!%-# \n'\"aF0.=(", max_size=4))
def test_any_damage_gives_a_plant_or_a_named_error(at, cut, inserted):
    try:
        assert parse_plant(COOLER[:at] + inserted + COOLER[at + cut :]).variables
    except InputError as error:
        assert error.findings[0].message


def test_an_unknown_code_page_is_refused_rather_than_guessed():
    assert complaint(COOLER.replace("Cooler", "Охладитель").encode("cp1251")).startswith(
        "line 2: This line is not UTF-8"
    )


def test_json_may_escape_any_character():
    assert plant(name="Plant 🏭", variables={"a": {}}).name == "Plant 🏭"


def test_a_pressure_difference_read_in_a_gauge_unit_gains_no_atmosphere():
    text = "name: Filter\nvariables: {dP: {unit: kPa, difference: true}}\n"
    text += "tags: {PDI: {variable: dP, unit: barg, sigma: 1}}"
    assert parse_plant(text).tags["PDI"].to_variable(0.5) == pytest.approx(50)
