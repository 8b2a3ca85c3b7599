from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from modelsvc.economics import PriceRanges
from rtoweb.core.common.api import errors, record_field
from rtoweb.planning.what_if import services
from rtoweb.planning.what_if.models import Ranging
from rtoweb.solving.runs.models import Run


class RangingSerializer(serializers.Serializer):
    status = serializers.ChoiceField(Ranging.STATUSES)
    progress = serializers.FloatField(source="job.progress")
    ranges = record_field(PriceRanges, source="data", allow_null=True)


class RunPriceRanges(APIView):
    @extend_schema(summary="Read a run's price ranges", responses={200: RangingSerializer, **errors()})
    def get(self, request: Request, run_id: int) -> Response:
        return Response(RangingSerializer(Ranging.find(request.user, run_id)).data)

    @extend_schema(
        summary="Find the range of each price over which a run's plan stays the same",
        request=None,
        responses={202: RangingSerializer, **errors(409)},
    )
    def post(self, request: Request, run_id: int) -> Response:
        ranging = services.start_ranging(request.user, Run.find(request.user, run_id))
        return Response(RangingSerializer(ranging).data, status=202)
