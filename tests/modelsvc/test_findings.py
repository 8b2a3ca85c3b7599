import pytest

from modelsvc.findings import amount


@pytest.mark.parametrize(
    ("value", "text"), [(273.0, "270 kW"), (99.7, "100 kW"), (-1234.0, "-1200 kW"), (0.0731, "0.073 kW"), (2.0, "2 kW")]
)
def test_an_amount_with_article_has_no_exponent(value, text):
    assert amount(value, "kW", 2) == text
