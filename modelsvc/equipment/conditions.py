"""What must be true of a solution for the flowsheet's equations to describe it. No solver is held to these."""

from collections.abc import Iterator
from dataclasses import dataclass

from modelsvc.algebra.expressions import Value
from modelsvc.equipment.flowsheet import Flowsheet
from modelsvc.findings import Finding
from modelsvc.thermo.components import polynomial
from modelsvc.thermo.ideal import temperature_range
from modelsvc.thermo.method import Validity
from modelsvc.thermo.streams import Stream


@dataclass(frozen=True)
class Condition:
    """A condition for a unit's model to hold. It is broken where `margin` is negative, unless `stream` is shut."""

    margin: Value
    finding: Finding
    stream: str = ""


def warning(code: str, subject: str, message: str, next_step: str) -> Finding:
    return Finding(code=code, severity="warning", subject=subject, message=message, next_step=next_step)


def conditions_of(flowsheet: Flowsheet) -> Iterator[Condition]:
    for stream in flowsheet.streams.values():
        for each in _valid_range(stream, flowsheet):
            yield Condition(each.margin, warning(each.code, stream.name, each.message, each.next_step), stream.name)
    for name, unit in flowsheet.units.items():
        for each in unit.valid_range(flowsheet.sites[name]):
            finding = warning(each.code, name, each.message, each.next_step)
            yield Condition(each.margin, finding, "" if unit.stores() else flowsheet.outlets(name)[-1])
        if (generated := unit.entropy_generation(flowsheet.sites[name])) is not None:
            message = f"{name} breaks the second law: less entropy leaves it than enters."
            next_step = "Check its temperatures and pressures, and whether heat or material crosses it unmodelled."
            yield Condition(generated, warning("second-law", name, message, next_step), flowsheet.outlets(name)[0])


def _valid_range(stream: Stream, flowsheet: Flowsheet) -> Iterator[Validity]:
    if len(stream.spec.heat_capacity) > 1:
        margin = polynomial(stream.spec.heat_capacity, stream.T)
        yield temperature_range(stream, margin, "its heat_capacity, which turns negative")
    if stream.P is None:
        return
    in_equilibrium = stream.name in flowsheet.other_phase or stream.name in flowsheet.staged
    yield from stream.method.valid_range(stream, in_equilibrium)
    if not in_equilibrium:
        yield from stream.method.keeps_phase(stream, stream.name in flowsheet.heated)
