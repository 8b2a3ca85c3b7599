from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.generics import ListAPIView
from rest_framework.parsers import JSONParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from rtoweb.core.common.api import errors, parsed
from rtoweb.core.plants.services import find_plant
from rtoweb.core.webhooks import services
from rtoweb.core.webhooks.serializers import (
    DeliverySerializer,
    NewWebhookSerializer,
    WebhookChangeSerializer,
    WebhookSecretSerializer,
    WebhookSerializer,
)
from rtoweb.core.webhooks.services import find_webhook

NOT_KEPT = {"Cache-Control": "no-store"}


class Webhooks(APIView):
    parser_classes = [JSONParser]

    @extend_schema(
        summary="List the webhooks",
        operation_id="webhooks_list",
        responses={200: WebhookSerializer(many=True), **errors()},
    )
    def get(self, request: Request, slug: str) -> Response:
        return Response(WebhookSerializer(find_plant(request.user, slug).webhooks.all(), many=True).data)

    @extend_schema(
        summary="Add a webhook", request=WebhookSerializer, responses={201: NewWebhookSerializer, **errors(400, 409)}
    )
    def post(self, request: Request, slug: str) -> Response:
        plant = find_plant(request.user, slug)
        webhook, secret = services.add_webhook(request.user, plant, **parsed(WebhookSerializer, request.data))
        return Response(WebhookSerializer(webhook).data | {"secret": secret}, status=201, headers=NOT_KEPT)


class OneWebhook(APIView):
    parser_classes = [JSONParser]

    @extend_schema(summary="Read a webhook", responses={200: WebhookSerializer, **errors()})
    def get(self, request: Request, slug: str, webhook_id: int) -> Response:
        return Response(WebhookSerializer(find_webhook(request.user, slug, webhook_id)).data)

    @extend_schema(
        summary="Change the fields of a webhook that are named",
        request=WebhookChangeSerializer,
        responses={200: WebhookSerializer, **errors(400, 409)},
    )
    def patch(self, request: Request, slug: str, webhook_id: int) -> Response:
        webhook = find_webhook(request.user, slug, webhook_id)
        changed = services.change_webhook(request.user, webhook, **parsed(WebhookChangeSerializer, request.data))
        return Response(WebhookSerializer(changed).data)

    @extend_schema(summary="Delete a webhook, and what waits for it", responses={204: None, **errors()})
    def delete(self, request: Request, slug: str, webhook_id: int) -> Response:
        services.delete_webhook(request.user, find_webhook(request.user, slug, webhook_id))
        return Response(status=204)


class Secret(APIView):
    @extend_schema(
        summary="Give a webhook a new secret. The old one also signs for a day",
        request=None,
        responses={200: WebhookSecretSerializer, **errors(409)},
    )
    def post(self, request: Request, slug: str, webhook_id: int) -> Response:
        secret = services.renew_secret(request.user, find_webhook(request.user, slug, webhook_id))
        return Response({"secret": secret}, headers=NOT_KEPT)


class Trial(APIView):
    @extend_schema(summary="Send a test message", request=None, responses={202: DeliverySerializer, **errors()})
    def post(self, request: Request, slug: str, webhook_id: int) -> Response:
        delivery = services.send_test(request.user, find_webhook(request.user, slug, webhook_id))
        return Response(DeliverySerializer(delivery).data, status=202)


@extend_schema(
    summary="List a webhook's deliveries, newest first", responses={200: DeliverySerializer(many=True), **errors()}
)
class Deliveries(ListAPIView):
    serializer_class = DeliverySerializer

    def get_queryset(self) -> QuerySet:
        return find_webhook(self.request.user, self.kwargs["slug"], self.kwargs["webhook_id"]).deliveries.all()
