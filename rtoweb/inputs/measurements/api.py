from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.generics import ListAPIView
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from rtoweb.core.common.api import errors, parsed
from rtoweb.core.common.uploads import uploaded
from rtoweb.core.plants.services import find_plant
from rtoweb.inputs.measurements import serializers, uploads
from rtoweb.inputs.measurements.choices import Choices
from rtoweb.inputs.measurements.models import Upload, as_json
from rtoweb.inputs.measurements.services import import_readings, make_sets, push_readings
from rtoweb.inputs.measurements.sources import remember, remembered
from rtoweb.inputs.measurements.store import latest_readings


class Readings(APIView):
    @extend_schema(
        summary="Store raw readings",
        request=serializers.PushSerializer,
        responses={201: serializers.PushedSerializer, **errors(400)},
    )
    def post(self, request: Request, slug: str) -> Response:
        plant = find_plant(request.user, slug)
        body = parsed(serializers.PushSerializer, request.data)
        records = [(each["tag"], each["time"], each["value"]) for each in body["readings"]]
        new, findings = push_readings(request.user, plant, records, body["simulated"])
        return Response({"new": new, "findings": as_json(findings)}, status=201)


class LatestReadings(APIView):
    @extend_schema(
        summary="Read the newest stored reading of each tag",
        responses={200: serializers.LATEST_SCHEMA, **errors()},
    )
    def get(self, request: Request, slug: str) -> Response:
        latest = latest_readings(find_plant(request.user, slug))
        return Response({tag: each._asdict() for tag, each in latest.items()})


class Imports(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(
        summary="Import a file of readings",
        description="200 is a preview. 202 is a large file, which a worker reads: follow it at its Location.",
        request=serializers.ImportSerializer,
        parameters=[serializers.ImportOptionsSerializer],  # each may be in the query instead
        responses={
            200: serializers.UploadStateSerializer,
            201: serializers.ImportedSerializer,
            202: serializers.UploadStateSerializer,
            **errors(400),
        },
    )
    def post(self, request: Request, slug: str) -> Response:
        user, plant = request.user, find_plant(request.user, slug)
        content, filename = uploaded(request)
        fields = {name: value for name, value in request.data.items() if name != "file"}
        body = parsed(serializers.ImportOptionsSerializer, request.query_params.dict() | fields)
        source, preview = body.pop("source"), body.pop("preview")
        choices = (remembered(plant, source) or Choices()).changed(**body)
        if preview or uploads.needs_worker(uploads.size_to_read(content)):
            upload = uploads.receive(user, plant, content, filename, choices, source_name=source, confirmed=not preview)
            headers = {"Location": upload.api_url}
            return Response(serializers.UploadStateSerializer(upload).data, 202 if upload.job else 200, headers=headers)
        imported = import_readings(user, plant, content, filename, choices)
        remember(plant, source, choices)
        ids = [each.pk for each in imported.sets]
        return Response({"measurement_sets": ids, "findings": as_json(imported.findings)}, status=201)


class UploadState(APIView):
    @extend_schema(summary="Follow an import", responses={200: serializers.UploadStateSerializer, **errors()})
    def get(self, request: Request, upload_id: int) -> Response:
        return Response(serializers.UploadStateSerializer(Upload.find(request.user, upload_id)).data)

    @extend_schema(summary="Cancel an import, and discard its file", responses={204: None, **errors(409)})
    def delete(self, request: Request, upload_id: int) -> Response:
        uploads.discard(request.user, Upload.find(request.user, upload_id))
        return Response(status=204)


class MeasurementSets(ListAPIView):
    serializer_class = serializers.MeasurementSetSerializer

    def get_queryset(self) -> QuerySet:
        return find_plant(self.request.user, self.kwargs["slug"]).measurement_sets.all()

    @extend_schema(
        summary="List the measurement sets, last imported first",
        responses={200: serializers.MeasurementSetSerializer(many=True), **errors()},
    )
    def get(self, request: Request, slug: str) -> Response:
        return self.list(request)

    @extend_schema(
        summary="Average the stored readings into measurement sets",
        request=serializers.AverageSerializer,
        responses={201: serializers.SetsSerializer, **errors(400)},
    )
    def post(self, request: Request, slug: str) -> Response:
        plant = find_plant(request.user, slug)
        body = parsed(serializers.AverageSerializer, request.data)
        return Response({"measurement_sets": [each.pk for each in make_sets(request.user, plant, **body)]}, status=201)
