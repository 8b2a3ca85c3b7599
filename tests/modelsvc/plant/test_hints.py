"""A refusal names the way on."""

import pytest

from modelsvc import InputError, parse_plant

LINE = "streams: {a: , b: }\n"
GAS = "components: {A: {molar_mass: 2, vapor_heat_capacity: [30]}}\nstreams: {s: vapor}\n"
PUMP = "streams: {a: steam, b: steam}\nequipment: {P: {type: pump, in: a, out: b, %s}}\n"


def refused(text):
    with pytest.raises(InputError) as raised:
        parse_plant(f"name: X\n{text}")
    return raised.value.findings[-1]


@pytest.mark.parametrize(
    ("text", "next_step"),
    [
        (GAS + "tags: {A: {variable: s.F, unit: t/h, sigma: 1}}", "Let it read s.mass_flow."),
        (GAS + "tags: {A: {variable: s.mass_flow, unit: Nm3/h, sigma: 1}}", "Let it read s.F."),
        (GAS + "tags: {A: {variable: s.F, unit: m3/h, sigma: 1}}", "Let it read s.volume_flow."),
        (GAS + "tags: {A: {variable: s.P, unit: degC, sigma: 1}}", "Let it read s.T."),
        (GAS + "tags: {A: {variable: s.massflow, sigma: 1}}", "Did you mean s.mass_flow?"),
        (GAS + "tags: {A: {variable: s.x.a, sigma: 1}}", "Did you mean s.x.A?"),
        (LINE + "tags: {A: {variable: a.T, sigma: 1}}", "a has F. For T, make it a heat, vapor, liquid or steam"),
        (PUMP % "efficiency: 0.8" + "hold: [P.duty]", "P has power"),
        ("streams: {S-1: }\nequations: {a: 2*S-1.F = 3}", "backticks, as `S-1.F`."),
        ("streams: {S-1: }\nscenarios: {a: {maximize: S-1.F}}", "backticks, as `S-1.F`."),
        ("streams: {S-1: }\nequations: {a: 2*`S-1.F` = y}", "Declare it"),
        (LINE + "tags: {FI-1: {variable: a.F, sigma: 1}}\nsetpoints: [FI-1]", "the variable that it reads, a.F."),
        (LINE + "tags: {FI-1: {variable: a.F, sigma: 1}}\nequations: {e: b.F = 2*FI-1}", "FI-1 is a tag."),
        (PUMP % "efficency: 0.8", "Did you mean efficiency?"),
        (PUMP % "efficiency: {value: 0.8, sigma: 0.1, drfit: 1%/d}", "Did you mean drift?"),
        (LINE + "equipment: {H: {type: heater, in: a, out: b, duty: 5}}", "give its value under design."),
        (LINE + "equipment: {H: {type: flash, in: a, out: b, U: 5}}", "Write it inside cooler"),
        (LINE + "equipment: {H: {type: spliter, in: a, out: b}}", "Did you mean splitter?"),
        (LINE + "equipment: {H: {type: node, in: a, out: b, tags: {}}}", "write it without indentation"),
        ("streams: {a: {kind: steam, T: 500}}", "Give the value of a.T under design"),
        ("variables: {a: {sigma: 1}}", "Write it inside prior"),
        ("variables: {a: }\ntags: {A: {variable: a}}", "standard deviation"),
        ("variables: {a: }\ntags: {A: {variable: a, sigma: 1}}\nrunning: {zzz: {min: 1}}", "Choose from A."),
    ],
)
def test_the_next_step_fits_the_fault(text, next_step):
    assert next_step in refused(text).next_step


def test_a_key_of_another_type_of_unit_is_not_offered_as_its_own_spelling():
    finding = refused(LINE + "equipment: {H: {type: mixer, in: a, out: b, efficiency: 0.8}}")
    assert "Did you mean" not in finding.next_step
    assert "turbine" in finding.next_step
    assert "The type mixer takes" in finding.next_step
