"""Keep a plant file's `baseline` and `running` true to its tags as those are renamed, deleted or given other units."""

from contextlib import suppress
from typing import Any

import numpy as np

from modelsvc.algebra.units import Conversion, UnitError
from modelsvc.authoring.editing import edited
from modelsvc.estimation.baseline import usual_size
from modelsvc.findings import InputError, significant
from modelsvc.plant.baseline import PERCENT, REGRESSORS, SCATTER_REGRESSORS, Baseline, SeenRange, TagBaseline
from modelsvc.plant.compile import parse_plant
from modelsvc.plant.document import read_document
from modelsvc.plant.model import Plant, Tag

Successors = dict[str, tuple[Tag, Conversion]]  # by a tag's old name: what it is now, and the way to its new unit

_DEFINE_TAGS = ("tags", "variables", "streams", "equipment")
# These sections and keys do not decide whether a set of readings balances.
_BESIDE_THE_MODEL = (
    *("$schema", "format", "name", "description", "timezone", "profit_unit", "tags", "correlations", "running"),
    *("reconciliation", "design", "hold", "marginal_costs", "setpoints", "limits", "scenarios", "baseline"),
    "key_figures",
)
_INCIDENTAL = ("description", "start", "drift")


def same_equations(one: Plant, other: Plant) -> bool:
    """Whether a baseline that was learnt with one of them holds for the other, as far as their tags are the same."""

    def essence(value: Any, depth: int = 0) -> Any:
        if not isinstance(value, dict):
            return value
        ignored = {0: _BESIDE_THE_MODEL, 1: ()}.get(depth, _INCIDENTAL)  # at depth 1 the keys are the user's names
        return {key: essence(each, depth + 1) for key, each in value.items() if key not in ignored}

    return bool(essence(one.document.data) == essence(other.document.data))


def with_tags_followed(before: Plant, content: bytes | str) -> bytes | str:
    """An edited file of `before`, in which what its author left alone of the two sections follows the tags.

    A file that has other faults is returned as it is. So is a `running` limit on a deleted tag, which takes a decision.
    """
    if not (before.spec.baseline or before.spec.running):
        return content
    old, document = before.document.data, read_document(content)
    new = document.data
    if all(old.get(section) == new.get(section) for section in _DEFINE_TAGS):
        return content
    try:
        successors = _successors(before, parse_plant(edited(document.text, {("baseline",): None, ("running",): None})))
    except InputError:
        return content
    changes: dict[tuple[str, ...], Any] = {}
    if before.spec.baseline and new.get("baseline") == old["baseline"]:
        followed = _followed(before.spec.baseline, successors)
        if followed != before.spec.baseline:
            changes["baseline",] = followed.model_dump(mode="json", exclude_defaults=True)
    running = new["running"] if isinstance(new.get("running"), dict) else {}
    for name, allowed in before.spec.running.items():
        if name in successors and running.get(name) == old["running"][name]:
            tag, convert = successors[name]
            if (tag.name, convert) != (name, Conversion()):
                limits = allowed.model_dump(exclude_none=True)
                changes["running", name] = None
                changes["running", tag.name] = {end: _rounded(convert(limit)) for end, limit in limits.items()}
    return edited(document.text, changes) if changes else content


def with_baseline_of(calibrated: Plant, plant: Plant) -> str:
    """The text of `plant`, with the other's baseline in place of any that it has."""
    baseline = _followed(calibrated.spec.baseline or Baseline(), _successors(calibrated, plant))
    without = edited(plant.source, {("baseline",): None})
    return edited(without, {("baseline",): baseline.model_dump(mode="json", exclude_defaults=True)})


def _successors(before: Plant, after: Plant) -> Successors:
    """A tag is renamed if just one went and one came with its variable and sigma. A moved one has no successor."""

    def alike(tag: Tag, among: Plant, not_in: Plant) -> list[Tag]:
        new = (each for name, each in among.tags.items() if name not in not_in.tags)
        return [each for each in new if (_reads(each), each.spec.sigma) == (_reads(tag), tag.spec.sigma)]

    successors = {}
    for name, tag in before.tags.items():
        renamed = alike(tag, after, before) if len(alike(tag, before, after)) == 1 else []
        now = after.tags.get(name) or (renamed[0] if len(renamed) == 1 else None)
        if now and (_reads(now) == _reads(tag) or tag.measures not in after.variables):
            with suppress(UnitError):
                successors[name] = now, now.from_unit(tag.unit)
    return successors


def _reads(tag: Tag) -> tuple[object, ...]:
    return tag.measures, tag.spec.density, tag.spec.dp_meter


def _followed(baseline: Baseline, successors: Successors) -> Baseline:
    ranges, tags = {}, {}
    for name, (tag, convert) in successors.items():
        if seen := baseline.ranges.get(name):
            levels = {key: _rounded(convert(getattr(seen, key))) for key in ("typical", "min", "max")}
            changes = {key: _rounded(abs(convert.factor) * getattr(seen, key)) for key in ("rate", "span")}
            ranges[tag.name] = SeenRange(unit=tag.unit, **levels, **changes)
        if learnt := baseline.tags.get(name):
            tags[tag.name] = _of_tag(learnt, name, baseline, successors)
    return baseline.model_copy(update={"ranges": ranges, "tags": tags})


def _of_tag(learnt: TagBaseline, name: str, baseline: Baseline, successors: Successors) -> TagBaseline:
    """A term that follows a deleted tag becomes scatter of its usual size."""
    tag, convert = successors[name]
    unit, factor = (PERCENT, 1.0) if learnt.unit == PERCENT else (tag.unit, convert.factor)
    if unit == PERCENT and convert.offset:  # a share of the reading means something else from another zero
        unit, factor = tag.unit, abs(baseline.ranges[name].typical) / 100 * convert.factor
    scatter, terms = learnt.scatter, dict[str, Any]()
    for kind in (*REGRESSORS, *SCATTER_REGRESSORS):
        slopes = terms[kind] = {}
        for other, slope in getattr(learnt, kind).items():
            if other in successors:
                followed, theirs = successors[other]
                slopes[followed.name] = _rounded(factor * slope / theirs.factor ** (2 if kind == "curve" else 1))
            else:
                scatter = float(np.hypot(scatter, slope * usual_size(kind, baseline.ranges[other])))
    sizes = {"offset": learnt.offset, "scatter": scatter, "wander": learnt.wander}
    terms |= {key: _rounded(factor * size) for key, size in sizes.items()}
    return TagBaseline(unit=unit, **terms)


def _rounded(number: float) -> float:
    """Without the last digits that a conversion leaves."""
    return significant(number, 12)
