import pytest

from modelsvc.algebra.units import _WORDS, UnitError, conversion, is_known, per


@pytest.mark.parametrize(
    ("figure", "source", "target", "expected"),
    [
        (36, "t/h", "kg/s", 10),
        (36, "T/H", "kg/s", 10),
        (1, "mt/h", "kg/h", 1000),
        (100, "degC", "K", 373.15),
        (100, "DEG. C", "°F", 212),
        (32, "F", "C", 0),
        (1, "barg", "bar", 2.01325),
        (0, "psig", "kPa", 101.325),
        (1, "kg/cm2", "kPa", 98.0665),
        (1, "bbl", "L", 158.987295),
        (24, "BPD", "m3/h", 0.158987295),
        (22.41397, "Nm3/h", "kmol/h", 1),
        (1, "MMBtu/h", "kW", 293.07107),
        (1, "MW", "mW", 1e9),
        (5, "wt%", "kg/kg", 0.05),
        (1000, "ppm", "mol/mol", 1e-3),
        (1, "kW/(m2 K)", "W/m2/degC", 1000),
        (1, "inH2O", "Pa", 249.0819),
        (500, "mg/kg", "wt%", 0.05),
        (1, "$/s", "$/h", 3600),
    ],
)
def test_plant_spellings_convert_by_their_definitions(figure, source, target, expected):
    assert conversion(source, target)(figure) == pytest.approx(expected, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("source", "target", "complaint"),
    [
        ("t/h", "K", "different things"),
        ("ton/h", "kg/s", "metric tonne"),
        ("wt%", "mol/mol", "fraction by mass"),
        ("mg/kg", "mol%", "fraction by mass"),
        ("KM3/H", "m3/h", "not a known unit"),
        ("Mm3/d", "m3/d", "not a known unit"),
    ],
)
def test_a_conversion_without_meaning_is_refused(source, target, complaint):
    with pytest.raises(UnitError, match=complaint):
        conversion(source, target)


@pytest.mark.parametrize(("unit", "expected"), [("t/h", "$/t"), ("kW", "$/kWh"), ("bar", "$/h per bar"), ("", "$/h")])
def test_a_price_has_the_unit_that_a_planner_would_write(unit, expected):
    assert per("$/h", unit) == expected


def test_every_word_of_the_table_has_a_meaning():
    assert [word for word in _WORDS if not is_known(word)] == []
