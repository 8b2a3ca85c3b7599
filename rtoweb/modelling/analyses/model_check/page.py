from typing import Any

from modelsvc import ModelCheck
from rtoweb.core.common.words import Words
from rtoweb.modelling.analyses.model_check.charts import output_chart
from rtoweb.modelling.analyses.models import Analysis


def model_check_context(done: Analysis, asked: str, words: Words) -> dict[str, Any]:
    check = ModelCheck.model_validate(done.result)
    tag = asked if asked in check.outputs else next(iter(check.outputs))
    output = check.outputs[tag]
    gaps = [name for name, each in check.outputs.items() if each.gap]
    return {
        "result": check,
        "gaps": gaps,
        "tag": tag,
        "charted": words.tag(tag),
        "output": output,
        "size": output.gap and abs(output.gap.size),
        "chart": output_chart(check, words.tag(tag), done.plant.timezone),
        "held": [(words.variable(name), value) for name, value in check.parameters.items()],
    }
