from typing import Any

from modelsvc import Calibration
from modelsvc import Plant as PlantModel
from modelsvc.calibration import TagCalibration
from rtoweb.core.common.words import Words
from rtoweb.modelling.analyses.calibration.accepting import fits_the_plant
from rtoweb.modelling.analyses.calibration.charts import closure_chart, error_chart
from rtoweb.modelling.analyses.models import Analysis

_SAID_ELSEWHERE = ("adjusted", "constant-fitted", "prior-moved", "baseline-use")  # in the tables, or by the button


def calibration_context(done: Analysis, asked: str, words: Words) -> dict[str, Any]:
    found, zone = Calibration.model_validate(done.result), done.plant.timezone
    tags = sorted(found.tags.items(), key=lambda each: _worst_first(each[1]))
    charted = [name for name, tag in tags if tag.before]
    tag = asked if asked in charted else next(iter(charted), "")
    accepted = done.accepted_as
    return {
        "result": found,
        "warnings": [each for each in found.findings if each.severity != "note"],
        "learnt": [each for each in found.findings if each.severity == "note" and each.code not in _SAID_ELSEWHERE],
        "tags": tags,
        "offsets": sum(tag.offset is not None for _, tag in tags),
        "charted": charted,
        "tag": tag,
        "closure_chart": closure_chart(found, zone),
        "error_chart": error_chart(found, words.tag(tag), zone) if tag else None,
        "fits": fits_the_plant(done),
        "in_use": bool(accepted and _learnt_from(accepted.model) == _learnt_from(done.plant.revision.model)),
    }


def _worst_first(tag: TagCalibration) -> tuple[bool, bool, float]:
    return not tag.disagrees, tag.offset is None, -abs(tag.offset or 0) / (tag.sigma or 1)


def _learnt_from(model: PlantModel) -> object:
    """What identifies a baseline, whatever has happened to its tags since."""
    baseline = model.spec.baseline
    return baseline and (baseline.start, baseline.end, baseline.sets, baseline.constants)
