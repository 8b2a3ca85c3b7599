"""Against the IF97 backend of CoolProp, an independent implementation of the same standard."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from modelsvc import simulate
from modelsvc.thermo import if97
from tests.modelsvc.equipment.ladder import plant_of, solved

ONE_STREAM = "streams: {A: steam}\ndesign: {A.F: 36}\nlimits: {A.volume_flow: {min: 0}, A.saturation_T: {min: 0}}"


def coolprop(bar, given, value):
    kelvin, h, s, density = (PropsSI(each, "P", 1e5 * bar, given, value, "IF97::Water") for each in "THSD")
    return kelvin, h / 1000, s / 1000, density


def in_region_3(bar, kelvin):
    return kelvin > 623.15 and bar / 10 > 348.05185628969 - 1.1671859879975 * kelvin + 1.0192970039326e-3 * kelvin**2


def test_water_and_steam_match_over_a_seeded_grid():
    random = np.random.default_rng(97)
    points = zip(10 ** random.uniform(-2, 3, 1000), random.uniform(274, 1073, 1000), strict=True)
    for bar, kelvin in (point for point in points if not in_region_3(*point)):
        ours = if97.state_at(bar, if97.quality_at(bar, "T", kelvin))
        assert tuple(ours) == pytest.approx(coolprop(bar, "T", kelvin), rel=1e-4), (bar, kelvin)


def test_wet_and_saturated_steam_match_over_a_seeded_grid():
    random = np.random.default_rng(98)
    for bar in 10 ** random.uniform(-1.7, np.log10(165), 100):
        for quality in (0, random.uniform(0.01, 1), 1):
            ours = tuple(if97.state_at(bar, quality))
            assert ours == pytest.approx(coolprop(bar, "Q", quality), rel=1e-4), (bar, quality)


@pytest.mark.parametrize(
    ("given", "expected"),
    [  # by the program iapws 1.5.5
        ({"P": 800, "T": 300}, {"h": 184.143, "s": 0.368564, "density": 1 / 0.000971181}),
        ({"P": 300, "T": 700}, {"h": 2631.49, "s": 5.1754, "volume_flow": 36_000 * 0.00542947}),
        ({"P": 0.07, "h": 2230}, {"T": 312.151, "saturation_T": 312.151, "quality": 0.858098}),
        ({"P": 25, "s": 6.7}, {"T": 586.199, "h": 3040.95}),
        ({"P": 100, "h": 600}, {"T": 414.209}),
        ({"T": 453.036, "quality": 0.5}, {"P": 10, "h": (762.683 + 2777.12) / 2}),
    ],
)
def test_any_two_properties_give_the_state_without_a_start_value(given, expected):
    values = solved(ONE_STREAM, {f"A.{name}": value for name, value in given.items()})
    assert {name: values[f"A.{name}"] for name in expected} == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize(
    ("given", "codes"),
    [
        ({"A.P": 220, "A.T": 640}, ["near-critical"]),
        ({"A.P": 180, "A.quality": 0}, ["near-critical"]),
        ({"A.P": 160, "A.quality": 0}, []),
        ({"A.P": 250, "A.T": 873}, []),
        ({"A.P": 280, "A.T": 560}, []),
        ({"A.P": 10, "A.T": 1200}, ["outside-constants"]),
        ({"A.P": 10, "A.T": 265}, ["outside-constants"]),
    ],
)
def test_it_warns_outside_regions_1_2_and_4(given, codes):
    assert [finding.code for finding in simulate(plant_of(ONE_STREAM), given, solver="ipopt").findings] == codes


@pytest.mark.parametrize("bar", [170, 200, 220])
def test_the_saturation_temperature_goes_on_to_the_critical_point(bar):
    values = solved(ONE_STREAM, {"A.P": bar, "A.T": 813})
    assert values["A.saturation_T"] == pytest.approx(coolprop(bar, "Q", 1)[0], abs=1e-3)
