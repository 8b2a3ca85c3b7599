"""An enthalpy that the plant file gives as a formula, for fluids far from ideal: steam, a strong acid."""

from collections.abc import Mapping

import casadi as ca

from modelsvc.algebra.expressions import Value
from modelsvc.algebra.system import Section
from modelsvc.algebra.units import conversion
from modelsvc.thermo.formulas import evaluate_in_turn


class EnthalpyCorrelation(Section):
    """The formula may use T, P, x.NAME and whatever `let` defines."""

    formula: str
    unit: str = "kJ/kmol"  # per mole or per mass
    temperature_unit: str = "K"
    pressure_unit: str = "bar"
    let: dict[str, str] = {}

    def molar(self, kelvin: Value, bar: Value, fractions: Mapping[str, Value], molar_mass: Value) -> Value:
        """kJ/kmol: a number if the state is given in numbers."""
        scope = {"T": conversion("K", self.temperature_unit)(kelvin), "P": conversion("bar", self.pressure_unit)(bar)}
        scope |= {f"x.{name}": fraction for name, fraction in fractions.items()}
        enthalpy = evaluate_in_turn(scope, self.let, {"formula": self.formula}, "an enthalpy formula")["formula"]
        if ca.SX(enthalpy).is_constant():
            enthalpy = float(enthalpy)
        if "mol" in self.unit.casefold():
            return conversion(self.unit, "kJ/kmol")(enthalpy)
        return conversion(self.unit, "kJ/kg")(enthalpy) * molar_mass
