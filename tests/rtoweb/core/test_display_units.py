"""Expected values follow from the units' definitions: the pound, the inch, standard gravity and the ice point."""

import random

import numpy as np
import pytest
from django.template import Context, Template

import modelsvc
from modelsvc.findings import InputError
from rtoweb.core.common.units import Units
from rtoweb.core.common.words import Words, in_sentence, units_of

US, METRIC = Units("°F", "psi", "klb/h"), Units("°C", "bar", "t/h")
KLB = 0.45359237  # t
PSI = 0.45359237 * 9.80665 / 0.0254**2 / 1e5  # bar

PLANT = """
name: P
profit_unit: $/h
variables:
  T: {unit: K, description: Outlet temperature}
  dT: {unit: K, difference: true}
  x: {unit: K}
  feed: {unit: t/h, min: 0}
  eta: {min: 0, max: 1}
  lit: {integer: true, min: 0, max: 1}
tags:
  TI-1: {variable: T, unit: degC, sigma: 1}
  TDI-1: {variable: dT, unit: degC, sigma: 1}
  XI-1: {variable: eta, unit: "%", sigma: 1}
"""


@pytest.fixture(scope="module")
def words():
    return Words(modelsvc.parse_plant(PLANT), US)


@pytest.mark.parametrize(
    ("units", "stored", "unit", "from_zero", "shown", "shown_unit"),
    [
        (US, 373.15, "K", True, 212, "°F"),
        (US, -40, "degC", True, -40, "°F"),
        (METRIC, 32, "degF", True, 0, "°C"),
        (Units("K"), 0, "degC", True, 273.15, "K"),
        (US, 10, "K", False, 18, "°F"),
        (METRIC, 18, "degF", False, 10, "°C"),
        (US, 30, "K", None, 30, "K"),
        (US, 1, "bar", True, 1 / PSI, "psia"),
        (US, 1, "bar", None, 1 / PSI, "psi"),
        (US, 2, "barg", True, 2 / PSI, "psig"),
        (US, 2, "barg", None, 2 / PSI, "psig"),
        (US, 250, "mbar", False, 0.25 / PSI, "psi"),
        (METRIC, 100, "psig", True, 100 * PSI, "barg"),
        (METRIC, 100, "psia", None, 100 * PSI, "bara"),
        (METRIC, 1, "kg/cm2g", True, 0.980665, "barg"),
        (METRIC, 200, "kPa", True, 2, "bar"),
        (US, 1, "kg/s", None, 3.6 / KLB, "klb/h"),
        (US, 1, "t", None, 1 / KLB, "klb"),
        (METRIC, 24, "t/d", None, 1, "t/h"),
        *[(US, 7, unit, True, 7, unit) for unit in ("MJ/m3", "kW/K", "kmol/s", "K/h", "kg/t", "Mt/y", "", "bags")],
        (Units(), 7, "degC", True, 7, "degC"),
    ],
)
def test_a_value_is_shown_as_the_units_are_defined(units, stored, unit, from_zero, shown, shown_unit):
    scale = units.scales(unit, from_zero).value
    assert (scale.show(stored), scale.unit) == (pytest.approx(shown, rel=1e-12, abs=1e-10), shown_unit)


def test_sigmas_and_biases_take_no_offset(words):
    assert words.variable("T").text(373.15, 1) == "212.0 °F"
    assert words.tag("TI-1").difference.text(5) == "9.000 °F"
    assert words.tag("TI-1").value.show(100) == pytest.approx(212)
    assert words.tag("TDI-1").value.show(100) == pytest.approx(180)
    assert words.variable("x").text(30) == "30.00 K"
    assert US.scales("barg").difference.unit == "psi"


def test_a_price_converts_inversely_so_that_the_profit_is_the_same(words):
    feed = words.variable("feed")
    assert (feed.per_unit.show(100), feed.per_unit.unit) == (pytest.approx(100 * KLB), "$/klb")
    assert feed.per_unit.show(68.6) * feed.value.show(90) == pytest.approx(68.6 * 90)
    assert words.variable("T").per_unit.text(18) == "10.00 $/h per °F"


def test_a_form_that_is_saved_unchanged_keeps_every_digit():
    draw = random.Random(1)
    for _ in range(2000):
        unit = draw.choice(["K", "degC", "degF", "bar", "psig", "kPa", "t/h", "kg/s", "lb/h"])
        scales = draw.choice([US, METRIC, Units("K"), Units()]).scales(unit, draw.choice([True, False, None]))
        scale = draw.choice([scales.value, scales.difference, scales.price("$/h")])
        stored = draw.uniform(-1, 1) * 10 ** draw.randint(-3, 6)
        assert scale.read(float(scale.typed(stored)), was=stored) == stored
        written = round(draw.uniform(-50, 900), draw.randint(0, 2))  # as in a plant file
        assert scale.read(float(scale.typed(written))) == written
        assert float(scale.typed(scale.read(written))) == written
        assert scale.show(scale.read(written, was=stored)) == pytest.approx(written, rel=1e-6, abs=1e-8)


def test_an_interval_stays_within_physical_bounds(words):
    assert words.variable("eta").interval(0.8, 0.6) == (0, 1)
    assert words.tag("XI-1").interval(95, 10, sigmas=1) == (85, 100)
    assert words.tag("XI-1").interval(104, 1, sigmas=1) == (103, 104)
    low, high = words.variable("feed").interval(np.array([1, np.nan]) * KLB, np.array([2, 2]) * KLB, sigmas=1)
    np.testing.assert_allclose([low, high], [[0, np.nan], [3, np.nan]])


def test_a_switch_is_on_or_off(words):
    assert [words.variable("lit").text(value) for value in (1.0, 1e-9, 0.25)] == ["on", "off", "0.2500"]


def test_templates_show_the_plain_name_and_convert(words):
    page = "{% variable_term 'T' as t %}{% named t %}|{% quantity 373.15 t 1 %}|{% figure 5 1 of=t.difference %}"
    shown = Template(page).render(Context({"words": words}))
    assert shown == 'Outlet temperature <small class="id">T</small>|212.0 °F|9.0'
    with pytest.raises(TypeError):
        Template("{% cell 1 of=mistyped %}").render(Context())


def test_a_form_is_read_in_the_units_that_it_was_shown_in(pages, rf, engineer):
    pages.post("/account/units/", {"temperature": "°F", "pressure": "psi", "flow": "klb/h"})
    engineer.refresh_from_db()

    def units(**data):
        request = rf.post("/", data)
        request.user = engineer
        return units_of(request)

    assert units() == US
    assert units(shown_in=str(METRIC)) == METRIC
    assert units(shown_in=str(Units())) == Units()
    with pytest.raises(InputError):
        units(shown_in="°R,,")
    assert pages.post("/account/units/", {"temperature": "°R"}).status_code == 400


@pytest.mark.parametrize(
    ("label", "inside"), [("Feed", "feed"), ("Off-gas", "off-gas"), ("HP steam", "HP steam"), ("R3 inlet", "R3 inlet")]
)
def test_inside_a_sentence_a_label_keeps_only_the_capitals_of_a_name(label, inside):
    assert in_sentence(label) == inside
