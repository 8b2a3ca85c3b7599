"""What a plant's balance adds up: a line for each stream, stock and leak, with its rate in the model's variables."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import casadi as ca
from scipy import sparse

from modelsvc.accounting.amounts import TONNES, Amount, amount_of
from modelsvc.accounting.networks import Node, networks_of
from modelsvc.accounting.results import Role
from modelsvc.algebra.expressions import Value, parse_relation, total_of
from modelsvc.algebra.units import UnitError, conversion, converts
from modelsvc.drawing.survey import synonyms
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.names import part_names, variable_names
from modelsvc.thermo.streams import FLOWS

NO_UNIT = Amount("", "")  # of flows whose unit says nothing of time. They are taken to be per hour
_LONGEST_NAME = 30  # characters; a longer description of a component is a remark on it


@dataclass(frozen=True, eq=False)
class Line:
    role: Role
    name: str
    label: str
    amount: Amount
    rate: Value  # in `amount.rate`
    meters: tuple[str, ...] = ()
    circuit: int | None = None

    @property
    def key(self) -> tuple[object, ...]:
        """What makes it the same line under another revision of the plant file."""
        return self.role, self.name, self.amount, self.circuit if self.role.startswith("component") else None


class Ledger:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._synonyms = synonyms({name: parse_relation(text) for name, text in plant.spec.equations.items()})
        self.lines: list[Line] = []
        self._taken: set[str] = set()  # the variables that a line already stands for
        for number, network in enumerate(sorted(networks_of(plant), key=_size, reverse=True)):
            self._add_network(network, number)
        self.lines += list(self._others())
        rates = ca.vertcat(ca.SX(0, 1), *(line.rate for line in self.lines))
        self._rates = ca.Function("rates", [plant.unknowns], [rates, ca.jacobian(rates, plant.unknowns)])

    def evaluate(self, point: Vector) -> tuple[Vector, sparse.csr_array]:
        """Each line's rate, and its slopes in the variables."""
        rates, slopes = self._rates(point)
        return rates.full().ravel(), sparse.csr_array(slopes.tocsc())

    def _add_network(self, network: list[Node], circuit: int) -> None:
        roles = _roles(network)
        units = {flow: self._unit_of(flow) for flow in roles}
        stated = next(filter(None, units.values()), "")
        units = {flow: unit or stated for flow, unit in units.items()}  # as the flows that it is added to
        has_phase = any(stream.has_phase for name, stream in self.plant.flowsheet.streams.items() if name in roles)
        candidates = [TONNES] * has_phase + [
            amount for unit in dict.fromkeys(units.values()) if (amount := amount_of(unit))
        ]
        for amount in candidates or [NO_UNIT] * (not stated):
            with suppress(UnitError):
                lines = [self._flow(role, flow, units[flow], amount, circuit) for flow, role in roles.items()]
                held = [line for node in network for line in self._held_and_lost(node.name, amount, circuit)]
                self.lines += [*lines, *{line.key: line for line in held}.values(), *self._components(lines)]
                self._taken |= {variable for flow in roles for variable in self._variables_of(flow)}
                return
        for flow, unit in units.items():  # no one unit suits them all, so they have no sum
            if own := amount_of(unit):
                self.lines.append(self._flow("other", flow, unit, own, None))
                self._taken |= self._variables_of(flow)

    def _unit_of(self, flow: str) -> str:
        streams = self.plant.flowsheet.streams
        return streams[flow].unit if flow in streams else self.plant.variables[flow].unit

    def _variables_of(self, flow: str) -> set[str]:
        if flow not in self.plant.flowsheet.streams:
            return {flow}
        own = {f"{flow}.{quantity}" for quantity in FLOWS}
        return own | {plain for plain, dotted in self._synonyms.items() if dotted in own}

    def _meters(self, variables: set[str]) -> tuple[str, ...]:
        tags = self.plant.tags.values()
        return tuple(tag.name for tag in tags if tag.measures in variables and not tag.spec.out_of_service)

    def _flow(self, role: Role, flow: str, unit: str, amount: Amount, circuit: int | None) -> Line:
        """Raises UnitError."""
        plant = self.plant
        if stream := plant.flowsheet.streams.get(flow):
            by_mass = stream.has_phase and not converts(unit, amount.rate)
            label, rate = part_names(plant)[flow], stream.mass_flow() if by_mass else stream.F
            unit = TONNES.rate if by_mass else unit
        else:
            label, rate = variable_names(plant)[flow], plant.symbols[flow]
        rate = conversion(unit, amount.rate)(rate)
        return Line(role, flow, label, amount, rate, self._meters(self._variables_of(flow)), circuit)

    def _held_and_lost(self, node: str, amount: Amount, circuit: int) -> Iterator[Line]:
        quantities: dict[Role, str] = {"stock": "accumulation", "loss": "leak"}
        for role, quantity in quantities.items():
            if variable := self.plant.variables.get(f"{node}.{quantity}"):
                rate = conversion(variable.unit or amount.rate, amount.rate)(self.plant.symbols[variable.name])
                label = part_names(self.plant).get(node, node)
                yield Line(role, node, label, amount, rate, self._meters({variable.name}), circuit)

    def _components(self, lines: list[Line]) -> Iterator[Line]:
        """Each component in and out, if every stream that enters or leaves has a composition."""
        streams = self.plant.flowsheet.streams
        ends = [line for line in lines if line.role != "inside"]
        if not all(line.name in streams and streams[line.name].x for line in ends):
            return
        carried = {name: each for line in ends for name, each in streams[line.name].components.items()}
        sides: dict[str, Role] = {"in": "component-in", "out": "component-out"}
        for name, component in carried.items() if len(carried) > 1 else ():
            called = component.description.partition(",")[0]
            label = called if 0 < len(called) <= _LONGEST_NAME else name
            label = label.capitalize() if label.islower() else label
            for side, role in sides.items():
                rate = total_of([line.rate * self._fraction(line, name) for line in ends if line.role == side])
                yield Line(role, name, label, ends[0].amount, rate, (), ends[0].circuit)

    def _fraction(self, line: Line, component: str) -> Value:
        stream = self.plant.flowsheet.streams[line.name]
        if component not in stream.x:
            return 0.0
        if stream.has_phase and converts(line.amount.rate, TONNES.rate):
            return stream.x[component] * stream.components[component].molar_mass / stream.molar_mass
        return stream.x[component]

    def _others(self) -> Iterator[Line]:
        """The flows and powers that the plant file declares or prices, such as a product made of several streams."""
        plant, held = self.plant, {line.name for line in self.lines if line.role in ("stock", "loss")}
        declared = [name for name in plant.spec.variables if "." not in name]
        priced = [name for scenario in plant.scenarios.values() for name in scenario.prices]
        leaks = [f"{name}.leak" for name in plant.spec.leaks if name not in held]
        for name in dict.fromkeys([*declared, *priced, *leaks]):
            variable = plant.variables.get(name)
            is_constant = variable and variable.fixed is not None and name not in leaks
            if variable and not is_constant and name not in self._taken and (amount := amount_of(variable.unit)):
                rate = conversion(variable.unit, amount.rate)(plant.symbols[name])
                yield Line("other", name, variable_names(plant)[name], amount, rate, self._meters({name}))


def _roles(network: list[Node]) -> dict[str, Role]:
    entering = dict.fromkeys(flow for node in network for flow in node.inlets)
    leaving = dict.fromkeys(flow for node in network for flow in node.outlets)
    roles: dict[str, Role] = {flow: "in" for flow in entering if flow not in leaving}
    for flow in leaving:
        roles[flow] = "inside" if flow in entering else "out"
    return roles


def _size(network: list[Node]) -> tuple[int, int]:
    return sum(role != "inside" for role in _roles(network).values()), len(network)
