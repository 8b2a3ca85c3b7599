from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from rtoweb.common.api import errors, parsed
from rtoweb.plants.services import find_plant
from rtoweb.runs.services import find_run
from rtoweb.setpoints import services
from rtoweb.setpoints.serializers import PublishSerializer, SetpointsSerializer, setpoints_json


class Publish(APIView):
    @extend_schema(
        summary="Publish a run's setpoints",
        request=PublishSerializer,
        responses={201: SetpointsSerializer, **errors(400, 409)},
    )
    def post(self, request: Request, run_id: int) -> Response:
        run = find_run(request.user, run_id)
        publication = services.publish(request.user, run, **parsed(PublishSerializer, request.data))
        return Response(setpoints_json(publication), status=201)


class Setpoints(APIView):
    @extend_schema(summary="Pull the published setpoints", responses={200: SetpointsSerializer, **errors()})
    def get(self, request: Request, slug: str) -> Response:
        publication = services.newest_publication(find_plant(request.user, slug))
        return Response(setpoints_json(publication), headers={"Cache-Control": "no-cache, private"})


class Withdraw(APIView):
    @extend_schema(summary="Withdraw the current setpoints", request=None, responses={204: None, **errors(409)})
    def post(self, request: Request, slug: str) -> Response:
        services.withdraw(request.user, find_plant(request.user, slug))
        return Response(status=204)
