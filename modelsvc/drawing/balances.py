"""A network read from hand-written equations: a sum of flows is a node, and its variables are the streams."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from modelsvc.algebra.expressions import Expression, Relation
from modelsvc.drawing.diagram import Entry, Key, Part
from modelsvc.plant.model import Plant


def plain_balances(
    plant: Plant, relations: Mapping[str, Relation]
) -> tuple[dict[str, dict[str, int]], dict[str, list[str]]]:
    """Each balance's flows with their signs, which are positive on the left; and each flow's balances.

    A flow has two ends, so a balance that would give one a third, such as an overall balance, is left out.
    """
    balances: dict[str, dict[str, int]] = {}
    ends: dict[str, list[str]] = defaultdict(list)
    for name, relation in relations.items():
        if not relation.difference.is_plain_sum():
            continue
        terms = list(_terms(relation.difference, 1))
        signs = dict(terms)
        units = {plant.variables[flow].unit for flow in signs if flow} - {""}
        is_balance = "" not in signs and len(terms) == len(signs) > 1 and len(units) <= 1
        if is_balance and all(len(ends[flow]) < 2 for flow in signs):
            balances[name] = signs
            for flow in signs:
                ends[flow].append(name)
    return balances, ends


def balance_parts(plant: Plant, relations: Mapping[str, Relation]) -> list[Part]:
    balances, ends = plain_balances(plant, relations)
    parts = [
        Part(Key(name), "stream", variable.description, (Entry("", variable.unit, name),))
        for name, variable in plant.variables.items()
        if ends[name]
    ]
    for name, way in orientation(balances, ends).items():
        inlets, outlets = ([Key(f) for f, sign in balances[name].items() if sign == side] for side in (way, -way))
        parts.append(Part(Key(name, 0), "node", "balance equation", inlets=tuple(inlets), outlets=tuple(outlets)))
    return parts


def _terms(expression: Expression, sign: int) -> Iterator[tuple[str, int]]:
    """The names and signs of the terms of a plain sum. A constant has no name."""
    if expression.name or expression.number:
        yield expression.name, sign
    for operand in expression.operands:
        yield from _terms(operand, -sign if expression.operation == "negative" else sign)


def orientation(balances: Mapping[str, Mapping[str, int]], ends: Mapping[str, list[str]]) -> dict[str, int]:
    """The sign of each balance's inlets, such that what leaves one enters the next."""
    ways: dict[str, int] = {}
    for first in balances:
        waiting = [(first, 1)]
        while waiting:
            name, way = waiting.pop()
            if name not in ways:
                ways[name] = way
                for flow, sign in balances[name].items():
                    waiting += [(other, -way * sign * balances[other][flow]) for other in ends[flow]]
    return ways


def carried_by(flows: set[str], relations: Mapping[str, Relation]) -> dict[str, Key]:
    """The flows, and each variable that multiplies only one of them, as T1 does in F1*T1."""
    partners: dict[str, set[str]] = defaultdict(set)
    waiting = [relation.difference for relation in relations.values()]
    while waiting:
        expression = waiting.pop()
        waiting += expression.operands
        if expression.operation == "product":
            factors = {factor.name for factor in expression.operands if factor.name}
            for name in factors - flows:
                partners[name] |= factors & flows
    return {name: Key(name) for name in flows} | {name: Key(by.pop()) for name, by in partners.items() if len(by) == 1}
