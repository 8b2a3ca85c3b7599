from drf_spectacular.utils import extend_schema
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from rtoweb.common.api import UploadSerializer, errors, parsed
from rtoweb.common.uploads import uploaded
from rtoweb.plants import services
from rtoweb.plants.serializers import NoteSerializer, PlantSerializer, RevisionSerializer, RevisionUploadSerializer


class Plants(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(summary="List the plants", responses={200: PlantSerializer(many=True), **errors()})
    def get(self, request: Request) -> Response:
        return Response(PlantSerializer(services.visible_plants(request.user), many=True).data)

    @extend_schema(summary="Add a plant", request=UploadSerializer, responses={201: PlantSerializer, **errors(400)})
    def post(self, request: Request) -> Response:
        content, _ = uploaded(request)
        return Response(PlantSerializer(services.create_plant(request.user, content)).data, status=201)


class PlantDetail(APIView):
    @extend_schema(summary="Read a plant", responses={200: PlantSerializer, **errors()})
    def get(self, request: Request, slug: str) -> Response:
        return Response(PlantSerializer(services.find_plant(request.user, slug)).data)


class Revisions(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(
        summary="Replace the plant file with a new revision",
        request=RevisionUploadSerializer,
        responses={201: RevisionSerializer, **errors(400)},
    )
    def post(self, request: Request, slug: str) -> Response:
        plant = services.find_plant(request.user, slug)
        content, _ = uploaded(request)
        revision = services.revise_plant(request.user, plant, content, **parsed(NoteSerializer, request.data))
        return Response(RevisionSerializer(revision).data, status=201)
