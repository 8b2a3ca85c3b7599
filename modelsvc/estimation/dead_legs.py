"""Shut streams, and the readings on them that say nothing about the plant.

The model gives a shut stream the state that it would have if a trickle flowed. Its thermometer, gauge and analyser read
a dead leg instead, so they are left out of the fit. One is kept where nothing else gives its variable, as on a feed:
there it can contradict nothing.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from modelsvc.estimation.observations import Layout
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers.derivatives import equations_of
from modelsvc.solvers.linearised import Targets
from modelsvc.thermo.streams import FLOWS

NOISE = 3.0  # sigmas: a flow below this cannot be told from none
_SMALL = 0.1  # of the largest flow in the same unit. A larger one that is within its noise is vague, not shut
_SEEPAGE = 0.01  # of a stream's design flow: what a shut valve may pass, or its meter show
_ROUNDING = 1e-6  # of the largest flow in the same unit


class DeadLegs:
    def __init__(self, plant: Plant) -> None:
        self.plant, self.layout = plant, plant.derived(Layout)
        streams = plant.flowsheet.streams.values()
        flows = {stream.name: stream.variable("F") for stream in streams}
        owners = {stream.variable(q): (stream.name, q) for stream in streams for q in (*stream.quantities, *FLOWS)}
        owners |= {stream.variable(key): (stream.name, f"x.{key}") for stream in streams for key in stream.contents}
        self.utilities: set[str] = set()
        for name, unit in plant.flowsheet.units.items():
            for flow, outlet_temperature in unit.utilities():
                line = flows[f"{name}.{flow}"] = f"{name}.{flow}"
                owners |= {line: (line, "F"), f"{name}.{outlet_temperature}": (line, "T")}
                self.utilities.add(line)
        self.names = list(flows)
        self.flows = np.array([plant.index[flow] for flow in flows.values()], dtype=int)
        self.kinds = np.unique([plant.variables[flow].unit for flow in flows.values()], return_inverse=True)[1]
        self.meters: dict[int, str] = {}
        self.probes: dict[str, list[tuple[int, str]]] = {}  # by stream: each other reading, with its quantity
        for k, tag in enumerate(self.layout.tags):
            stream, quantity = owners.get(plant.tags[tag].measures, ("", ""))
            if quantity in FLOWS:
                self.meters[k] = stream
            elif stream:
                self.probes.setdefault(stream, []).append((k, quantity))

    @cached_property
    def design_point(self) -> Vector | None:
        from modelsvc.estimation.simulate import optional_design_point  # which asks this class what is shut

        return optional_design_point(self.plant) if self.names else None

    @cached_property
    def design(self) -> Vector:
        """Each stream's flow in the design case, or zero."""
        return np.zeros(len(self.names)) if self.design_point is None else self.design_point[self.flows]

    def shut_by_meters(self, targets: Targets) -> set[str]:
        """A first opinion that takes no solve: the streams whose meters read nothing, and those in line with them."""
        nothing = targets.active & (np.abs(targets.value) <= NOISE * targets.sigma)
        return self._in_line_with({stream for k, stream in self.meters.items() if nothing[k]})

    def shut_in(self, fit: Uncertainty) -> set[str]:
        """The streams whose estimated flow cannot be told from none."""
        if not self.names:
            return set()
        sigmas = np.where(fit.unobservable, np.nan, fit.sigma)
        return self.shut_at(fit.linear.point, sigmas, self._meter_sigmas(fit.linear.targets))

    def as_start(self, previous: Vector | None, targets: Targets) -> Vector | None:
        """The last solution, or only its parameters if a stream was shut: the state around that may be anything."""
        if previous is None or self.layout.structure.is_linear:
            return previous
        sigmas = self._meter_sigmas(targets)
        if not self.shut_at(previous, sigmas, sigmas):
            return previous
        parameters = self.layout.columns[self.layout.is_prior]
        return np.where(np.isin(np.arange(len(previous)), parameters), previous, np.nan)

    def _meter_sigmas(self, targets: Targets) -> Vector:
        """For each variable: the sigma of a reading of it, or zero."""
        sigmas, read = np.zeros(len(self.plant.variables)), targets.active & self.layout.is_tag
        sigmas[self.layout.columns[read]] = targets.sigma[read]
        return sigmas

    def shut_at(self, point: Vector, sigmas: Vector, meter_sigmas: Vector | None = None) -> set[str]:
        flows, noise = np.abs(point[self.flows]), NOISE * sigmas[self.flows]
        # Where the whole plant is stopped, only the meters' sigmas tell what a small flow is.
        sizes = flows if meter_sigmas is None else np.fmax(flows, NOISE * meter_sigmas[self.flows] / _SMALL)
        largest = np.zeros(len(flows))
        np.fmax.at(largest, self.kinds, np.fmax(sizes, self.design))
        largest = largest[self.kinds]
        shut = flows <= np.maximum(np.minimum(noise, _SMALL * largest), _ROUNDING * largest)
        shut |= np.isfinite(noise) & (flows < _SEEPAGE * self.design)
        return self._in_line_with({self.names[i] for i in np.flatnonzero(shut)})

    def readings_on(self, shut: set[str], active: np.ndarray) -> np.ndarray:
        """Which of the `active` readings to leave out while these streams are shut."""
        dead = np.zeros(len(active), dtype=bool)
        if not shut & self.probes.keys():
            return dead
        flowing = self._probes_on(self.probes.keys() - shut, active)
        given = {self._tie(stream, quantity) for _, stream, quantity in flowing}
        given |= {self._pressure_ties[self.plant.index[name]] for name in self.plant.fixed}
        for k, stream, quantity in self._probes_on(shut, active):
            tie = self._tie(stream, quantity)
            dead[k] = tie in given or self._is_stated(stream, quantity) or not self._is_open(stream, quantity, shut)
            if not dead[k]:
                given.add(tie)
        return dead

    def _probes_on(self, streams: Iterable[str], active: np.ndarray) -> Iterator[tuple[int, str, str]]:
        """The readings on these streams in the order of the flow, so that of two tied ones the upstream is kept."""
        for stream in sorted(streams, key=self._rank.__getitem__):
            yield from ((k, stream, quantity) for k, quantity in self.probes.get(stream, ()) if active[k])

    def _is_stated(self, stream: str, quantity: str) -> bool:
        """Whether the plant file gives this quantity a value or a prior. Steam's quality stands for its temperature."""
        names = [quantity, "quality"] if quantity == "T" else [quantity]
        variables = (self.plant.variables.get(f"{stream}.{name}") for name in names)
        return any(each and (each.prior or each.fixed is not None) for each in variables)

    def _is_open(self, stream: str, quantity: str, shut: set[str]) -> bool:
        """Whether the model may need a reading of this quantity of a shut stream."""
        flowsheet = self.plant.flowsheet
        if stream in self.utilities:
            return False
        if quantity == "P" or stream not in flowsheet.source:
            return True
        other_phase = flowsheet.other_phase.get(stream)
        if quantity == "T" and other_phase and other_phase not in shut:  # it may be the drum's only thermometer
            return True
        return flowsheet.units[flowsheet.source[stream]].is_open(stream, quantity)

    def _tie(self, stream: str, quantity: str) -> object:
        """The same for any two quantities that the model holds equal while nothing flows."""
        if quantity == "P":
            return self._pressure_ties[self.plant.index[f"{stream}.P"]]
        if quantity == "T":
            stream = min(stream, self.plant.flowsheet.other_phase.get(stream, stream))
        return stream, quantity

    @cached_property
    def _pressure_ties(self) -> np.ndarray:
        """A label for each variable, shared by the pressures that units tie together."""
        rows = [row for row, equation in enumerate(self.plant.equations) if equation.owner and equation.unit == "bar"]
        is_pressure = np.array([variable.unit == "bar" for variable in self.plant.variables.values()])
        uses = equations_of(self.plant).pattern[np.array(rows, dtype=int)].multiply(is_pressure).tocsr()
        uses.eliminate_zeros()
        return connected_components(uses.T @ uses, directed=False)[1]

    @cached_property
    def _rank(self) -> dict[str, tuple[int, str]]:
        flowsheet = self.plant.flowsheet
        place = {unit: position for position, unit in enumerate(flowsheet.flow_order)}
        return {name: (place.get(flowsheet.source.get(name, ""), -1), name) for name in self.names}

    def _in_line_with(self, shut: set[str]) -> set[str]:
        """Adds the streams that can carry nothing if these carry nothing."""
        flowsheet, waiting = self.plant.flowsheet, list(shut)
        while waiting:
            for inlets, outlets in flowsheet.passages_of(waiting.pop()):
                for these, those in ((inlets, outlets), (outlets, inlets)):
                    if these and shut.issuperset(these):
                        waiting += set(those) - shut
                        shut = shut | set(those)
        return shut
