import pytest

from modelsvc import InputError
from tests.modelsvc.equipment.ladder import plant_of, solved


def heated(enthalpy: str, unit: str = "heater") -> str:
    """2 kmol/s of a fluid of 18 kg/kmol go from 300 to 400 K at 10 bar."""
    return f"""
components: {{W: {{molar_mass: 18}}}}
streams: {{A: &fluid {{kind: vapor, enthalpy: {enthalpy}}}, B: *fluid}}
equipment: {{H: {{type: {unit}, in: A, out: B}}}}
design: {{A.F: 2, A.T: 300, A.P: 10, B.T: 400}}
"""


@pytest.mark.parametrize(
    ("enthalpy", "duty"),
    [
        ("{formula: 75*T}", 2 * 75 * 100),
        ("{formula: T, unit: Btu/lb, temperature_unit: degF}", 36 * 2.326 * 180),
        ("{formula: slope*T*x.W, let: {slope: P/1000}, unit: kJ/mol, pressure_unit: kPa}", 2 * 1000 * 100),
    ],
)
def test_a_formula_gives_the_enthalpy_in_its_own_units(enthalpy, duty):
    assert solved(heated(enthalpy))["H.duty"] == pytest.approx(duty)


def test_an_unknown_name_in_a_formula_is_reported_at_the_stream():
    with pytest.raises(InputError, match=r"stream A .* uses Q, which is not known in an enthalpy formula"):
        plant_of(heated("{formula: 75*Q}"))


def test_a_unit_that_is_no_enthalpy_is_refused():
    with pytest.raises(InputError, match="kW cannot be converted to kJ/kg"):
        plant_of(heated("{formula: T, unit: kW}"))


def test_a_compressor_asks_for_the_heat_capacity_that_its_entropy_needs():
    with pytest.raises(InputError, match="needs a vapor_heat_capacity"):
        plant_of(heated("{formula: 75*T}", "compressor"))
