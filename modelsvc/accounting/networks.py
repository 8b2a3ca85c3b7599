"""A plant as nodes with flows in and out, whether it is written in unit models or as equations."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from modelsvc.algebra.expressions import Relation, parse_relation
from modelsvc.drawing.balances import orientation, plain_balances
from modelsvc.equipment.absorber import Absorber
from modelsvc.equipment.flowsheet import Flowsheet
from modelsvc.plant.model import Plant


@dataclass(frozen=True)
class Node:
    """A passage through the unit `name`, or the equation of that name."""

    name: str
    inlets: tuple[str, ...]
    outlets: tuple[str, ...]

    @property
    def flows(self) -> tuple[str, ...]:
        return (*self.inlets, *self.outlets)


def networks_of(plant: Plant) -> list[list[Node]]:
    """The groups of nodes that flows join. The two sides of an exchanger are not joined."""
    if units := plant.flowsheet.units:
        return _joined([node for name in units for node in _nodes_of(plant.flowsheet, name)])
    relations = _without_definitions(plant)
    balances, ends = plain_balances(plant, relations)
    ways = orientation(balances, ends)
    # A right side that subtracts is what comes in less what goes out, as in `top = feed - bottom`.
    written = {name: -1 if any(balances[name][f] > 0 for f in relations[name].right.names()) else 1 for name in ways}
    nodes = [
        Node(name, *(tuple(flow for flow in signs if signs[flow] == side) for side in (ways[name], -ways[name])))
        for name, signs in balances.items()
    ]
    return [_as_written(network, {name for name in ways if ways[name] != written[name]}) for network in _joined(nodes)]


def _without_definitions(plant: Plant) -> dict[str, Relation]:
    """The plain sums, but for those such as `sold = a + b` that only name a sum of flows which others balance."""
    relations = {name: parse_relation(text) for name, text in plant.spec.equations.items()}
    sums = {name: relation for name, relation in relations.items() if relation.difference.is_plain_sum()}
    uses = Counter(flow for relation in sums.values() for flow in set(relation.difference.names()))
    metered = {tag.measures for tag in plant.tags.values()}
    for name, relation in reversed(list(sums.items())):
        flows = set(relation.difference.names())
        alone = [flow for flow in flows if uses[flow] == 1]
        is_named = len(alone) == 1 and alone[0] in (relation.left.name, relation.right.name)
        if is_named and alone[0] not in metered and name not in plant.spec.leaks:
            del sums[name]
            uses.subtract(flows)
    return sums


def _nodes_of(flowsheet: Flowsheet, name: str) -> list[Node]:
    if isinstance(unit := flowsheet.units[name], Absorber):  # material passes from one of its passages to the other
        return [Node(name, tuple(flowsheet.inlets(name)), tuple(flowsheet.outlets(name)))]
    return [Node(name, tuple(inlets), tuple(outlets)) for inlets, outlets in unit.passages()]


def _joined(nodes: list[Node]) -> list[list[Node]]:
    at: dict[str, list[Node]] = defaultdict(list)
    for node in nodes:
        for flow in node.flows:
            at[flow].append(node)
    first_of: dict[Node, Node] = {}
    for first in nodes:
        waiting = [first]
        while waiting:
            if (node := waiting.pop()) not in first_of:
                first_of[node] = first
                waiting += [other for flow in node.flows for other in at[flow]]
    networks: dict[Node, list[Node]] = defaultdict(list)
    for node in nodes:
        networks[first_of[node]].append(node)
    return list(networks.values())


def _as_written(network: list[Node], turned: set[str]) -> list[Node]:
    """Directed so that most equations run as they are written. Those in `turned` now run the other way.

    An overall balance acts as the surroundings: it closes the network, and runs against the others. It is left out.
    """
    against = [node for node in network if node.name in turned]
    if 2 * len(against) > len(network):
        network = [replace(node, inlets=node.outlets, outlets=node.inlets) for node in network]
        against = [node for node in network if node.name not in turned]
    is_closed = {flow for node in network for flow in node.inlets} == {f for node in network for f in node.outlets}
    return [node for node in network if node != against[-1]] if is_closed and against else network
