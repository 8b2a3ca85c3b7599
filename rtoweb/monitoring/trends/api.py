from datetime import timedelta
from typing import Any

import numpy as np
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from modelsvc.signals import time_of
from rtoweb.core.common.api import errors, parsed
from rtoweb.core.common.words import Words
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import find_plant
from rtoweb.inputs.measurements.spans import YEARS, Span, checked_span
from rtoweb.monitoring.trends.quantities import find_quantities
from rtoweb.monitoring.trends.serializers import TrendFilterSerializer, TrendSerializer
from rtoweb.monitoring.trends.services import results_span
from rtoweb.monitoring.trends.thinning import Points, points_of
from rtoweb.monitoring.trends.traces import traces_of


class Trend(APIView):
    @extend_schema(
        summary="Read a key figure or a variable over time, with its uncertainty",
        parameters=[TrendFilterSerializer],
        responses={200: TrendSerializer, **errors(400)},
    )
    def get(self, request: Request, slug: str) -> Response:
        plant = find_plant(request.user, slug)
        asked = parsed(TrendFilterSerializer, request.query_params)
        (quantity,) = find_quantities(plant, [asked["name"]])
        (trace,) = traces_of(plant, [quantity], _span(plant, asked))
        term = quantity.term(Words(plant.revision.model))
        points = points_of(trace, term, asked["points"])
        answer = {
            "name": quantity.name,
            "description": term.label,
            "unit": quantity.unit,
            "target": quantity.target and quantity.target.model_dump(),
            "simulated": trace.simulated,
            "thinned": points.is_thinned,
            "pending": trace.pending,
        }
        return Response(answer | {"points": _listed(points)})


def _span(plant: Plant, asked: dict[str, Any]) -> Span:
    start, end, whole = asked.get("start"), asked.get("end"), results_span(plant)
    for time in (start, end):
        if time and time.year not in YEARS:
            checked_span(time, time)  # which refuses it, before any arithmetic overflows
    if not end:
        end = whole[1] if whole else timezone.now()
        end = max(end, start + timedelta.resolution) if start else end
    start = start or end - timedelta(days=asked["days"])
    checked_span(start, end)
    return start, end


def _listed(points: Points) -> list[dict[str, Any]]:
    """As TrendPointSerializer would give them, several times faster."""
    figures = {"value": points.values, "sigma": points.sigmas, "low": points.low, "high": points.high}
    columns = {
        "time": [time_of(each) for each in points.times.tolist()],
        "measurement_set": points.sets.tolist(),
        **{name: np.where(np.isfinite(each), each, np.array(None)).tolist() for name, each in figures.items()},
        "after_gap": points.after_gap.tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
