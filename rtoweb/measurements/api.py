from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.generics import ListAPIView
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from rtoweb.common.api import UploadSerializer, errors, parsed
from rtoweb.common.uploads import uploaded
from rtoweb.measurements.serializers import (
    ImportedSerializer,
    MeasurementSetSerializer,
    PushedSerializer,
    PushSerializer,
)
from rtoweb.measurements.services import import_readings, push_readings
from rtoweb.plants.services import find_plant


class Readings(APIView):
    @extend_schema(
        summary="Store raw readings", request=PushSerializer, responses={201: PushedSerializer, **errors(400)}
    )
    def post(self, request: Request, slug: str) -> Response:
        plant, body = find_plant(request.user, slug), parsed(PushSerializer, request.data)
        records = [(each["tag"], each["time"], each["value"]) for each in body["readings"]]
        new, findings = push_readings(request.user, plant, records, body["simulated"])
        return Response({"new": new, "findings": [each.model_dump(mode="json") for each in findings]}, status=201)


class Imports(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(
        summary="Import a file of readings",
        request=UploadSerializer,
        responses={201: ImportedSerializer, **errors(400)},
    )
    def post(self, request: Request, slug: str) -> Response:
        imported = import_readings(request.user, find_plant(request.user, slug), *uploaded(request))
        findings = [finding.model_dump(mode="json") for finding in imported.findings]
        return Response({"measurement_sets": [each.pk for each in imported.sets], "findings": findings}, status=201)


@extend_schema(
    summary="List the measurement sets, last imported first",
    responses={200: MeasurementSetSerializer(many=True), **errors()},
)
class MeasurementSets(ListAPIView):
    serializer_class = MeasurementSetSerializer

    def get_queryset(self) -> QuerySet:
        return find_plant(self.request.user, self.kwargs["slug"]).measurement_sets.all()
