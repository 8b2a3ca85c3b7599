"""The diagram of a plant, with each instrument at the stream or unit that it reads."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import replace

from modelsvc.algebra.expressions import Relation, parse_relation
from modelsvc.drawing.balances import balance_parts, carried_by
from modelsvc.drawing.diagram import Diagram, Entry, Key, Part
from modelsvc.equipment.base import Equipment
from modelsvc.plant.model import Plant

_OF_UNITS = ("duty", "power", "inventory", "accumulation", "condenser_duty", "reboiler_duty")


def diagram_of(plant: Plant) -> Diagram:
    """From its equipment, or where it has none, from its hand-written balances."""
    relations = {name: parse_relation(text) for name, text in plant.spec.equations.items()}
    balances = [] if plant.flowsheet.units else balance_parts(plant, relations)
    if balances:
        parts = {part.key: part for part in balances}
        known = carried_by({key.name for key in parts if key.passage is None}, relations)
    else:
        parts = {part.key: part for part in _flowsheet_parts(plant)}
        known = _owned(plant, parts)
    owners, same = _defined_from(plant, known, relations), synonyms(relations)

    tagged: dict[Key | None, list[Entry]] = defaultdict(list)
    for name, tag in plant.tags.items():
        tagged[owners.get(tag.measures)].append(Entry(name, tag.unit, tag.measures, name))
    for key, part in parts.items():
        direct = [entry for entry in tagged[key] if entry.tag not in plant.meters]  # the others hide no true flow
        read = {each for entry in direct for each in (entry.variable, same.get(entry.variable))}
        if f"{key.name}.mass_flow" in read or f"{key.name}.F" in read:
            read |= {f"{key.name}.mass_flow", f"{key.name}.F"}
        entries = [entry for entry in part.entries if entry.variable not in read] + tagged[key]
        entries.sort(key=lambda entry: _order(same.get(entry.variable, entry.variable), key))
        parts[key] = replace(part, entries=tuple(entries))
    return Diagram(parts, tuple(entry.tag for entry in tagged[None]), directed=not balances)


def _order(variable: str, owner: Key) -> int:
    """Flow, temperature and pressure, and then the rest."""
    return {"": 0, ".F": 0, ".mass_flow": 0, ".volume_flow": 0, ".T": 1, ".P": 2}.get(
        variable.removeprefix(owner.name), 3
    )


def _flowsheet_parts(plant: Plant) -> Iterator[Part]:
    def entries(owner: str, *quantities: str) -> list[Entry]:
        variables = {quantity: plant.variables.get(f"{owner}.{quantity}") for quantity in quantities}
        return [Entry(quantity, each.unit, each.name) for quantity, each in variables.items() if each]

    streams = plant.flowsheet.streams
    by_mass = any(f"{name}.mass_flow" in plant.variables for name in streams)  # then so are all, to be comparable
    temperatures = {f"{name}.T" for name, stream in streams.items() if stream.T is not None}
    scales = Counter(tag.unit for tag in plant.tags.values() if tag.variable in temperatures)  # the site's usual one
    for name, stream in streams.items():
        flow = [Entry("F", "t/h", f"{name}.mass_flow")] if by_mass and stream.has_phase else entries(name, "F")
        temperature = [
            replace(each, unit=max(scales, key=scales.__getitem__, default=each.unit)) for each in entries(name, "T")
        ]
        yield Part(Key(name), "stream", stream.spec.description, (*flow, *temperature))
    for name, unit in plant.spec.equipment.items():
        passages = unit.passages()
        for number, (inlets, outlets) in enumerate(passages):
            yield Part(
                Key(name, number),
                unit.type,
                unit.description,
                entries=() if number else tuple(map(_labelled, entries(name, *_OF_UNITS))),
                inlets=tuple(map(Key, inlets)),
                outlets=tuple(map(Key, outlets)),
                side=_side(unit, inlets) if len(passages) > 1 else "",
                other_side=passages[number - 1][0][0] if len(passages) > 1 else "",
                position=None if number else unit.position,
            )


def _labelled(entry: Entry) -> Entry:
    """Its unit says what a unit's figure is, unless the unit has two duties."""
    return replace(entry, label=entry.label.rpartition("_")[0])


def _side(unit: Equipment, inlets: list[str]) -> str:
    """The word that its port begins with: "hot" for `hot_in`."""
    ports = (port for port, given in vars(unit).items() if port.endswith("_in") and given in (inlets, inlets[0]))
    return next(ports, "").removesuffix("_in")


def _owned(plant: Plant, parts: Mapping[Key, Part]) -> dict[str, Key]:
    """The variables whose dotted names begin with a stream's or a unit's."""
    by_name, owners = {key.name: key for key in parts if not key.passage}, {}
    for variable in plant.variables:
        name = variable.rpartition(".")[0]
        while name and name not in by_name:
            name = name.rpartition(".")[0]
        if name:
            owners[variable] = by_name[name]
    return owners


def _defined_from(plant: Plant, known: Mapping[str, Key], relations: Mapping[str, Relation]) -> dict[str, Key]:
    """`known`, and each variable that an equation defines from those of one part, such as feed = S1.mass_flow."""
    owners = dict(known)
    uses: dict[str, list[set[str]]] = defaultdict(list)
    waiting = deque(
        {name for name in relation.difference.names() if name not in plant.fixed} for relation in relations.values()
    )
    for names in waiting:
        for name in names:
            uses[name].append(names)
    while waiting:
        names = waiting.popleft()
        loose, parts = [name for name in names if name not in owners], {owners[n] for n in names if n in owners}
        if len(loose) == len(parts) == 1:
            owners[loose[0]] = parts.pop()
            waiting += uses[loose[0]]
    return owners


def synonyms(relations: Mapping[str, Relation]) -> dict[str, str]:
    """For each equation `feed = S1.F`, the dotted name that the plain one stands for."""
    pairs = (sorted([each.left.name, each.right.name], key=lambda name: "." in name) for each in relations.values())
    return {plain: dotted for plain, dotted in pairs if plain and "." in dotted and "." not in plain}
