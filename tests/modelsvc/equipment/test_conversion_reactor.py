import pytest

from modelsvc import InputError
from tests.modelsvc.equipment.ladder import Ladder, plant_of

BURNER = """
components:
  A: {molar_mass: 20, vapor_heat_capacity: [30]}
  F: {molar_mass: 10, vapor_heat_capacity: [20]}
  P: {molar_mass: 30, vapor_heat_capacity: [40], formation_enthalpy: -20}
  Q: {molar_mass: 60, vapor_heat_capacity: [80], formation_enthalpy: -50}
streams:
  air: {kind: vapor, components: [A]}
  fuel: {kind: vapor, components: [F]}
  flue: {kind: vapor, components: [A, P, Q]}
equipment:
  B:
    type: conversion-reactor
    in: [air, fuel]
    out: flue
    reactions: [{equation: F + A -> P}, {equation: 2 P -> Q, conversion: 0.2}]
    heat_loss: 1000
    resistance: 0.001
design: {air.F: 3, air.T: 298.15, fuel.F: 1, fuel.T: 298.15, fuel.P: 20, flue.P: 10}
"""


class TestTwoReactionsInTurn(Ladder):
    source = BURNER
    degrees_of_freedom = 6
    # 2 A, 0.8 P and 0.1 Q leave, at 100 kW/K, with 16 + 5 MW released and 1 MW lost.
    expected = {
        "flue.F": 2.9,
        "flue.x.Q": 0.1 / 2.9,
        "flue.T": 498.15,
        "air.P": 10 + 0.001 * (2.9 * 8.314462618 * 498.15 / 1000) ** 2,
    }
    heat_added = {"B.heat_loss": -1}


def test_unburnt_fuel_that_the_outlet_cannot_carry_is_refused():
    with pytest.raises(InputError, match="sends F to flue, which does not carry it"):
        plant_of(BURNER.replace("F + A -> P}", "F + A -> P, conversion: 0.9}"))


def test_a_reaction_that_forms_its_first_reactant_is_refused():
    with pytest.raises(InputError, match="does not use up its first reactant"):
        plant_of(BURNER.replace("2 P -> Q", "P + F + A -> 2 P"))


def test_it_cannot_be_marked_as_able_to_leak():
    with pytest.raises(InputError, match="cannot be marked as able to leak"):
        plant_of(f"{BURNER}leaks: [B]")
