from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.generics import GenericAPIView
from rest_framework.mixins import ListModelMixin
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.api import errors, parsed
from rtoweb.core.common.downloads import EXTENSION, FILE_RESPONSES, DownloadView
from rtoweb.core.common.unknown_fields import unknown_fields
from rtoweb.core.plants.services import find_plant
from rtoweb.inputs.measurements.services import find_set
from rtoweb.inputs.scenarios.services import find_scenario
from rtoweb.solving.runs import services
from rtoweb.solving.runs.downloads import run_download, set_download
from rtoweb.solving.runs.models import Run
from rtoweb.solving.runs.serializers import RunSerializer, RunSummarySerializer, StartSerializer
from rtoweb.solving.runs.what_ifs import missed_what_if

_TABLE = OpenApiParameter("table", str, description="One table, such as `tags`. Without it, CSV is a zip of them all")
_DOWNLOAD: dict[str, Any] = {"parameters": [EXTENSION, _TABLE], "responses": {**FILE_RESPONSES, **errors(400, 409)}}


class Runs(ListModelMixin, GenericAPIView):
    serializer_class = RunSummarySerializer

    def get_queryset(self) -> QuerySet:
        return services.run_list(find_plant(self.request.user, self.kwargs["slug"]))

    @extend_schema(
        summary="List the runs, newest first, without what-ifs",
        responses={200: RunSummarySerializer(many=True), **errors()},
    )
    def get(self, request: Request, slug: str) -> Response:
        return self.list(request)

    @extend_schema(summary="Start a run", request=StartSerializer, responses={202: RunSummarySerializer, **errors(400)})
    def post(self, request: Request, slug: str) -> Response:
        plant = find_plant(request.user, slug)
        require(request.user, Action.RECONCILE, plant)
        asked = parsed(StartSerializer, request.data)
        scenario = find_scenario(plant, asked["scenario"]) if asked.get("scenario") else None
        measurement_set = find_set(plant, asked["measurement_set"])
        solver, changes, findings = asked.get("solver", ""), asked.get("changes"), unknown_fields(request)
        if changes is None:
            findings += missed_what_if(findings, request.data)
        run = services.start_run(
            request.user, measurement_set, scenario, solver, asked["settings"], changes=changes, findings=findings
        )
        return Response(RunSummarySerializer(run).data, status=202)


class RunDetail(APIView):
    @extend_schema(summary="Read a run's progress and results", responses={200: RunSerializer, **errors()})
    def get(self, request: Request, run_id: int) -> Response:
        return Response(RunSerializer(Run.find(request.user, run_id)).data)


class RunResult(DownloadView):
    @extend_schema(summary="Download a run's results", **_DOWNLOAD)
    def get(self, request: Request, run_id: int, extension: str) -> HttpResponse:
        return run_download(Run.find(request.user, run_id), extension, request.query_params.get("table", ""))


class SetResult(DownloadView):
    @extend_schema(summary="Download the plant's own results for a measurement set", **_DOWNLOAD)
    def get(self, request: Request, slug: str, set_id: int, extension: str) -> HttpResponse:
        measurement_set = get_object_or_404(find_plant(request.user, slug).measurement_sets, pk=set_id)
        return set_download(measurement_set, extension, request.query_params.get("table", ""))
