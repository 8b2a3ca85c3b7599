"""Everything that a fit is weighed against, in one vector: tags, then priors, then leaks.

A prior is a reading that is never flagged. A leak is an exact reading of zero, which `bayes` may set aside.
An equation's tolerance is a prior of zero on its miss, so it counts among `parameters` and `is_prior`.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from modelsvc.estimation.entries import Entry, Kind
from modelsvc.plant.correlations import correlated_groups
from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers.linearised import Structure, Targets


@dataclass(frozen=True)
class Group:
    members: np.ndarray
    correlation: np.ndarray


class Layout:
    """Tags are sorted by name, so that ties fall the same way however the plant file is ordered."""

    def __init__(self, plant: Plant) -> None:
        self.tags = sorted(plant.tags)
        self.parameters = [name for name, variable in plant.variables.items() if variable.prior]
        self.leaks = sorted(set(plant.spec.leaks))
        self.entries = [
            *(Entry(Kind.TAG, name) for name in self.tags),
            *(_prior_entry(plant, name) for name in self.parameters),
            *(Entry.leak(name) for name in self.leaks),
        ]
        self.names = [entry.label for entry in self.entries]
        tags = [plant.tags[name] for name in self.tags]
        read = [*(tag.variable for tag in tags), *self.parameters, *(f"{name}.leak" for name in self.leaks)]
        self.columns = np.array([plant.index[name] for name in read], dtype=int)
        self.is_tag, self.is_leak = self.of_kind(Kind.TAG), self.of_kind(Kind.LEAK)
        self.is_tolerance = self.of_kind(Kind.TOLERANCE)
        self.is_prior = self.of_kind(Kind.PRIOR) | self.is_tolerance
        self.position = {name: k for k, name in enumerate(self.tags)}

        self.factor = np.array([tag.to_variable.factor for tag in tags])
        self.offset = np.array([tag.to_variable.offset for tag in tags])
        self.in_service = np.array([not tag.spec.out_of_service for tag in tags], dtype=bool)
        self._instrument = np.array([self.position[tag.rate_of or tag.name] for tag in tags], dtype=int)
        self.rates = np.flatnonzero([tag.rate_of != "" for tag in tags])
        self.is_level = np.isin(self.tags, [tag.rate_of for tag in tags])  # or inventory: it moves in a steady plant
        self._absolute = np.array([tag.spec.sigma.absolute for tag in tags])
        self._relative = np.array([tag.spec.sigma.of_reading for tag in tags])
        self.is_relative = self._relative > 0  # for each tag, whether its sigma depends on its reading
        self._nominal = np.array([_nominal(plant, name) for name in self.tags])
        priors = [variable.prior for variable in plant.variables.values() if variable.prior]
        self._other_values = np.array([prior.value for prior in priors] + [0.0] * len(self.leaks))
        self._other_sigmas = np.array([prior.sigma for prior in priors] + [1.0] * len(self.leaks))

        self.groups = [
            Group(np.array([self.position[name] for name in members]), matrix)
            for members, matrix in correlated_groups(plant.spec)
        ]
        self._identity = sparse.eye_array(len(read), format="csc")
        self.structure = Structure(plant, self.columns, self.power_of_correlation(np.ones(len(read), dtype=bool), 1))
        self.lower, self.upper = plant.bounds()
        self.lower[self.columns[self.is_tolerance]] = -np.inf
        self.upper[self.columns[self.is_leak | self.is_tolerance]] = np.inf
        self.is_switch = np.array([tag.is_state for tag in tags], dtype=bool)  # for each tag
        # All that rounds to a state lies within its bounds, so that "off" is never taken for a bound that binds.
        self.integer_columns = plant.integer_columns
        self.lower[self.integer_columns] -= 0.5
        self.upper[self.integer_columns] += 0.5
        for name in plant.free_in_fit:
            self.lower[plant.index[name]], self.upper[plant.index[name]] = (
                plant.variables[name].min,
                plant.variables[name].max,
            )
        # What a simulation is given: the design case's variables, what only a fit may move, and perhaps the parameters.
        specified = np.isin(list(plant.variables), [*plant.spec.design, *plant.fixed, *plant.misses])
        parameters = np.isin(np.arange(len(specified)), self.columns[self.is_prior])
        self.structure.choose_basis(self.lower < self.upper, specified | parameters, specified)

    def of_kind(self, kind: Kind) -> np.ndarray:
        return np.array([entry.kind is kind for entry in self.entries], dtype=bool)

    def sigmas(self, readings: np.ndarray) -> np.ndarray:
        """In the tags' units. A share of a zero reading would be no error at all, so that counts as 1% of nominal."""
        size = np.where(readings == 0, 0.01 * self._nominal, np.abs(readings))
        return self._absolute + np.where(self.is_relative, self._relative * size, 0.0)

    def targets(self, readings: Vector, sigmas: Vector) -> Targets:
        present = np.isfinite(readings) & self.in_service & ~self.is_switch
        present &= present[self._instrument]
        value = np.concatenate([np.where(present, readings * self.factor + self.offset, 0.0), self._other_values])
        sigma = np.concatenate([np.where(present, sigmas * self.factor, 1.0), self._other_sigmas])
        if self.leaks and present.any():
            sigma[self.is_leak] = np.median(sigma[self.is_tag][present])  # only a scale: the target is exact
        active = np.concatenate([present, np.ones(len(self._other_values), dtype=bool)])
        return Targets(value, sigma, active, self.is_leak, self.switches_read(readings))

    def switches_read(self, readings: Vector) -> dict[int, float]:
        """By column, the integer variables whose tags agree on a whole number within bounds."""
        states: dict[int, set[float]] = {}
        for k in np.flatnonzero(self.is_switch & self.in_service).tolist():
            column, state = int(self.columns[k]), float(np.round(readings[k] * self.factor[k] + self.offset[k]))
            if self.lower[column] <= state <= self.upper[column]:
                states.setdefault(column, set()).add(state + 0.0)
        return {column: seen.pop() for column, seen in states.items() if len(seen) == 1}

    def warm_start(self, values: Vector, sigmas: Vector) -> Vector:
        """An estimate as the next set's start, with NaN for what the readings hardly determined.

        Such a value may have run away, as a shut branch's temperature does, and would hold that branch shut.
        """
        if self.structure.is_linear:
            return values
        guide = sigmas <= np.abs(values)
        guide[self.columns] = True
        return np.where(guide, values, np.nan)

    def power_of_correlation(self, active: np.ndarray, power: float) -> sparse.csc_array:
        """A symmetric power of the correlation matrix of the `active` readings. Its pattern is always the same."""
        if not self.groups:
            identity = copy(self._identity)  # ten times quicker than building one
            identity.data = np.ones(len(active))
            return identity
        alone = np.ones(len(active), dtype=bool)
        rows, columns, values = [], [], []
        for group in self.groups:
            members, count = group.members, len(group.members)
            alone[members] = False
            linked = np.outer(active[members], active[members]) | np.eye(count, dtype=bool)
            spectrum, basis = np.linalg.eigh(group.correlation * linked)
            rows.append(np.repeat(members, count))
            columns.append(np.tile(members, count))
            values.append(((basis * spectrum**power) @ basis.T * linked).ravel())
        diagonal = np.flatnonzero(alone)
        places = np.concatenate([diagonal, *rows]), np.concatenate([diagonal, *columns])
        return sparse.csc_array((np.concatenate([np.ones(len(diagonal)), *values]), places), shape=(len(active),) * 2)


def _prior_entry(plant: Plant, variable: str) -> Entry:
    equation = plant.misses.get(variable)
    return Entry(Kind.TOLERANCE, equation.key) if equation else Entry(Kind.PRIOR, variable)


def _nominal(plant: Plant, name: str) -> float:
    tag = plant.tags[name]
    typical = plant.spec.design.get(tag.variable, plant.variables[tag.variable].start)
    return abs(tag.spec.max or (typical and tag.to_variable.back(typical)) or 1.0)
