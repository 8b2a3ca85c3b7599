"""The four checks that every unit model passes. A test class inherits `Ladder` and describes one small plant."""

from collections.abc import Mapping
from functools import cache

import numpy as np
from numpy.testing import assert_allclose, assert_equal

from modelsvc import Plant, parse_plant, simulate
from modelsvc.solvers.derivatives import equations_of
from modelsvc.solvers.starts import typical_sizes

# Round figures, for cases that are worked by hand. At 300 K the vapor pressures of L and H are 10 and 1 bar.
COMPONENTS = """
components:
  L: {molar_mass: 20, vapor_heat_capacity: [30], liquid_heat_capacity: 60, vaporization_enthalpy: 10,
      antoine: [4, 900, 0]}
  H: {molar_mass: 40, vapor_heat_capacity: [50], liquid_heat_capacity: 100, vaporization_enthalpy: 20,
      antoine: [4, 1200, 0]}
"""


@cache
def plant_of(source: str) -> Plant:
    """`source` is a plant file without its name."""
    return parse_plant(f"name: Test plant\n{source}")


def solved(source: str, values: Mapping[str, float] | None = None, solver: str = "ipopt") -> dict[str, float]:
    """Every variable in the design case, with `values` replacing or adding to its specifications."""
    simulation = simulate(plant_of(source), values, solver=solver)
    assert simulation.status == "solved", "\n".join(map(str, simulation.findings))
    return {name: variable.value for name, variable in simulation.variables.items()}


_design_case = cache(solved)


class Ladder:
    source: str  # a plant file without its name, whose design case uses up the degrees of freedom
    degrees_of_freedom: int  # variables that are not fixed, less equations
    expected: Mapping[str, float]  # worked by hand
    tolerance = 1e-6  # relative, on `expected`
    heat_added: Mapping[str, float] | None = {}  # kW variables with their signs; None where energy is not balanced
    stored: tuple[str, ...] = ()  # variables that take up mass, in the first stream's unit

    def test_its_equations_are_independent_and_leave_the_stated_degrees_of_freedom(self):
        plant, point = self._solution()
        equations = equations_of(plant)
        free = [name not in plant.fixed for name in plant.variables]
        jacobian = equations.matrix(equations.scaled(point, typical_sizes(plant, point))[1]).toarray()[:, free]
        assert_equal(np.linalg.matrix_rank(jacobian, tol=1e-9), len(plant.equations))
        assert_equal(sum(free) - len(plant.equations), self.degrees_of_freedom)

    def test_its_derivatives_match_finite_differences(self):
        plant, point = self._solution()
        equations, scale = equations_of(plant), typical_sizes(plant, point)
        _, slopes, sizes = equations.scaled(point, scale)
        steps = 1e-6 * np.diag(scale)
        differences = np.array([equations(point + step)[0] - equations(point - step)[0] for step in steps]).T / 2e-6
        assert_allclose(equations.matrix(slopes).toarray(), differences / sizes[:, None], atol=1e-6)

    def test_it_conserves_mass_and_energy(self):
        flowsheet, values = plant_of(self.source).flowsheet, _design_case(self.source)
        states = [stream.at(values) for stream in flowsheet.streams.values()]
        feeds = [state for state in states if state.name not in flowsheet.source]
        products = [state for state in states if state.name not in flowsheet.destination]
        unit = "t/h" if states[0].has_phase else states[0].unit
        entering, leaving = (sum(state.flow_in(unit) for state in group) for group in (feeds, products))
        assert_allclose(leaving + sum(values[name] for name in self.stored), entering, rtol=1e-6)
        if self.heat_added is not None:
            terms = [state.enthalpy_flow for state in feeds] + [-state.enthalpy_flow for state in products]
            terms += [sign * values[name] for name, sign in self.heat_added.items()]
            assert_allclose(sum(terms), 0, atol=1e-6 * max(map(abs, terms)))

    def test_it_gives_the_values_worked_by_hand(self):
        values = _design_case(self.source)
        for name, value in self.expected.items():
            assert_allclose(values[name], value, rtol=self.tolerance, atol=1e-8, err_msg=name)

    def _solution(self) -> tuple[Plant, np.ndarray]:
        return plant_of(self.source), np.array(list(_design_case(self.source).values()))
