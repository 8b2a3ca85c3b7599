from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from rtoweb.common.api import errors, parsed
from rtoweb.plants.services import find_plant
from rtoweb.scenarios.serializers import PricesSerializer, ScenarioSerializer
from rtoweb.scenarios.services import set_prices


class Scenarios(APIView):
    @extend_schema(summary="List the scenarios", responses={200: ScenarioSerializer(many=True), **errors()})
    def get(self, request: Request, slug: str) -> Response:
        return Response(ScenarioSerializer(find_plant(request.user, slug).scenarios.all(), many=True).data)


class Prices(APIView):
    @extend_schema(
        summary="Change a scenario's prices",
        request=PricesSerializer,
        responses={200: ScenarioSerializer, **errors(400, 409)},
    )
    def post(self, request: Request, slug: str, name: str) -> Response:
        scenario = get_object_or_404(find_plant(request.user, slug).scenarios, name=name)
        scenario = set_prices(request.user, scenario, **parsed(PricesSerializer, request.data))
        return Response(ScenarioSerializer(scenario).data)
