"""Whether what a user entered is a scenario, and fits the plant. Every fault is named with its place."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from modelsvc import Plant as PlantModel
from modelsvc import Scenario as ScenarioSpec
from modelsvc.algebra import ANY_SENSE, ExpressionError, parse_expression, parse_relation
from modelsvc.findings import Finding, InputError, did_you_mean, refusal
from modelsvc.plant import MAX_NAME
from rtoweb.core.plants.compiled import check_scenario

Validated = TypeVar("Validated", bound=BaseModel)


def validated(kind: type[Validated], values: Any) -> Validated:
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        faults = [
            (" ".join(map(str, each["loc"])), each["msg"].removeprefix("Value error, ")) for each in error.errors()
        ]
    raise InputError(
        *(Finding(code="bad-value", subject=at, message=f"{at}: {text}.".removeprefix(": ")) for at, text in faults)
    )


def checked_name(name: str) -> str:
    name = name.strip()
    if not name.strip(".") or len(name) > MAX_NAME or "/" in name or not name.isprintable():
        message = f"A scenario's name is one line of up to {MAX_NAME} characters, without a slash."
        raise refusal("bad-name", message, subject="name")
    return name


def check_fit(model: PlantModel, spec: ScenarioSpec) -> None:
    faults = [
        *unknown_names(model, "The prices name", spec.prices),
        *unknown_names(model, "The limits name", spec.limits),
        *unknown_names(model, "The what-if values name", spec.set),
    ]
    if text := spec.maximize or spec.minimize:
        faults += formula_faults(model, "The objective", text, relation=False)
    for name, text in spec.constraints.items():
        faults += formula_faults(model, f'The constraint "{name}"', text, relation=True)
    if not all(name.strip() and name.isprintable() for name in spec.constraints) or "\0" in spec.description:
        faults.append(Finding(code="bad-name", message="A constraint's name or the description is not plain text."))
    if faults:
        raise InputError(*faults)
    check_scenario(model, spec)


def misfit(model: PlantModel, spec: ScenarioSpec) -> tuple[Finding, ...]:
    """Why a stored scenario cannot be run: a later revision may have dropped a variable that it names."""
    try:
        check_fit(model, spec)
    except InputError as error:
        return error.findings
    return ()


def formula_faults(model: PlantModel, subject: str, text: str, relation: bool) -> list[Finding]:
    try:
        formula = parse_relation(text, ANY_SENSE).difference if relation else parse_expression(text)
    except ExpressionError as error:
        return [Finding(code="expression", message=f"{subject} {error}", next_step=error.next_step)]
    if not (names := dict.fromkeys(formula.names())):
        return [Finding(code="expression", message=f"{subject} names no variable.")]
    return list(unknown_names(model, f"{subject} uses", names))


def unknown_names(model: PlantModel, opening: str, names: Iterable[str]) -> Iterator[Finding]:
    for name in names:
        if name in model.variables:
            continue
        owner, next_step = name.partition(".")[0], did_you_mean(name, model.variables)
        if name in model.tags:
            next_step = f"It is an instrument, which reads {model.tags[name].measures}."
        elif owner in model.spec.streams or owner in model.spec.equipment:
            next_step += (
                f" A derived quantity of {owner}, such as a mass flow, is in the model only if the plant file names it:"
                " an engineer can list it under variables."
            )
        message = f"{opening} {name}, which is not a variable of this plant."
        yield Finding(code="unknown-variable", subject=name, message=message, next_step=next_step.strip())
