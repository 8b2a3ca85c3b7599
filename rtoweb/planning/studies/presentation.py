"""What the page of a finished study shows."""

from collections import Counter
from typing import Any

from django.utils.text import capfirst

from modelsvc.economics import Shortfall, Sweep
from rtoweb.core.common.numbers import figure
from rtoweb.core.common.units import Scale
from rtoweb.planning.studies import answers, charts
from rtoweb.planning.studies.kinds import Ranking
from rtoweb.planning.studies.models import Study
from rtoweb.planning.studies.regions import changes, letters, regions
from rtoweb.planning.studies.services import finished_result

_STRONGEST = 4


def page_of(study: Study) -> dict[str, Any]:
    build: Any = {"sweep": _sweep, "past": _past, "structures": _structures}[study.kind]
    result = finished_result(study)
    return {"result": result, "objective": answers.objective_of(study), **build(study, result)}


def _sweep(study: Study, sweep: Sweep) -> dict[str, Any]:
    axes, words = answers.shown_axes(study), answers.words_of(study)
    main, panels = (charts.line_charts if len(axes) == 1 else charts.map_charts)(study, sweep)
    page = {
        "answer": answers.sweep_answer(study, sweep),
        "main": main,
        "panels": panels,
        "failed": sum(point.status == "failed" for point in sweep.points),
        "axis": axes[0],
    }
    if len(axes) > 1:
        sizes, named = Counter(point.regime for point in sweep.points), letters(sweep.points)
        areas = [(letter, answers.regime_in_words(words, each), sizes[each]) for each, letter in named.items()]
        if in_slivers := sum(size for each, size in sizes.items() if each not in named):
            areas.append(("–", "Slivers between the regions", in_slivers))
        return page | {"areas": areas}
    return page | {
        "changes": [answers.change_in_words(study, sweep, each) for each in changes(sweep)],
        "regions": [
            (each, axes[0].at(each.start), axes[0].at(each.stop), answers.regime_in_words(words, each.regime))
            for each in regions(sweep)
        ],
    }


def _past(study: Study, found: Shortfall) -> dict[str, Any]:
    def spread(sigmas: tuple[float, float] | None, scale: Scale) -> str:
        return f"± {figure(scale.show(sigmas[0]), digits=2)} to {scale.text(sigmas[1], digits=2)}" if sigmas else ""

    solved = [each for each in found.moments if each.status == "solved"]
    binding = Counter(name for each in solved for name in each.binding)
    words, of_total = answers.words_of(study), answers.total_scale(study, found)
    return {
        "answer": answers.past_answer(study, found),
        "main": charts.past_charts(study, found) if found.counted else [],
        "of_total": of_total,
        "total_spread": spread(found.total_sigma, of_total),
        "mean_spread": spread(found.mean_gain_sigma, answers.objective_of(study).difference),
        "uncounted": len(found.moments) - found.counted,
        "outside": sum(each.outside_limits for each in solved),
        "binding": [
            (answers.binding_in_words(words, name), 100 * count / len(solved)) for name, count in binding.most_common()
        ],
    }


def _structures(study: Study, ranking: Ranking) -> dict[str, Any]:
    words = answers.words_of(study)
    held = {
        each["name"]: ", ".join(words.variable(text).label for text in each["controlled"])
        for each in study.request["candidates"]
    }

    def amounts(values: dict[str, float], joint: str, most: int | None = None, signed: bool = False) -> str:
        texts = [
            f"{term.in_sentence}{joint}{figure(scale.show(value), digits=2, signed=signed)} {scale}"
            for name, value in list(values.items())[:most]
            for term in [words.variable(name)]
            for scale in [term.difference]
        ]
        return capfirst(", ".join(map(str.rstrip, texts)))

    return {
        "answer": answers.structures_answer(study, ranking.losses),
        "loss_chart": charts.loss_chart(study, ranking.losses),
        "losses": [(each, held[each.name], amounts(each.breaks, " by ")) for each in ranking.losses],
        "components": [(100 * each.share, amounts(each.shifts, " ", _STRONGEST, True)) for each in ranking.components],
        "control_errors": amounts(ranking.control_errors, " ± "),
    }
