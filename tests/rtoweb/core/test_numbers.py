import pytest

from rtoweb.core.common.numbers import figure, percent


@pytest.mark.parametrize(
    ("value", "sigma", "text"),
    [
        (670.4321, 2.84, "670.4"),
        (0.321456, 0.0082, "0.3215"),
        (11898.3, 412, "11\N{NARROW NO-BREAK SPACE}898"),
        (-21.34, 3, "\N{MINUS SIGN}21.3"),
        (-0.001, 3, "0.0"),
        (94.2345, None, "94.23"),
        (810, 1e-13, "810.0"),
        (9.999999, None, "10.00"),
        (0, None, "0"),
        (2.5e-12, None, "2.500e-12"),
        (2.4e-41, 1e-30, "0"),
        (None, 1, "–"),
    ],
)
def test_a_figure_has_the_digits_that_its_sigma_supports(value, sigma, text):
    assert figure(value, sigma) == text


def test_a_probability_is_never_shown_as_certain():
    assert [percent(each) for each in (0, 0.5, 1, None)] == ["<1%", "50%", ">99%", "–"]
