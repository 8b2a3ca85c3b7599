from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from modelsvc.accounting import CalendarPeriod
from rtoweb.core.common.api import errors, parsed
from rtoweb.core.common.downloads import EXTENSION, FILE_RESPONSES, DownloadView
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import find_plant
from rtoweb.solving.accounting import mail, services, tables
from rtoweb.solving.accounting.serializers import (
    BalanceStandingSerializer,
    CalendarPeriodSerializer,
    MailingSerializer,
    MailingsSerializer,
)


def _asked(request: Request, slug: str, data: Any) -> tuple[Plant, CalendarPeriod]:
    plant = find_plant(request.user, slug)
    return plant, services.period_of(plant, **parsed(CalendarPeriodSerializer, data))


class PeriodBalanceView(APIView):
    @extend_schema(
        summary="Read the balance of a day, a week or a month",
        parameters=[CalendarPeriodSerializer],
        responses={200: BalanceStandingSerializer, **errors(400)},
    )
    def get(self, request: Request, slug: str) -> Response:
        standing = services.standing_of(*_asked(request, slug, request.query_params))
        return Response(BalanceStandingSerializer(standing).data)

    @extend_schema(
        summary="Have that balance worked out, unless it is up to date",
        request=CalendarPeriodSerializer,
        parameters=[CalendarPeriodSerializer],  # in place of a body
        responses={200: BalanceStandingSerializer, 202: BalanceStandingSerializer, **errors(400)},
    )
    def post(self, request: Request, slug: str) -> Response:
        standing = services.make_balance(request.user, *_asked(request, slug, request.data or request.query_params))
        return Response(BalanceStandingSerializer(standing).data, 200 if standing.up_to_date else 202)


class BalanceFile(DownloadView):
    @extend_schema(
        summary="Download a period's balance",
        parameters=[EXTENSION, CalendarPeriodSerializer],
        responses={**FILE_RESPONSES, **errors(400, 409)},
    )
    def get(self, request: Request, slug: str, extension: str) -> HttpResponse:
        return tables.download(services.standing_of(*_asked(request, slug, request.query_params)).result(), extension)


class Mailings(APIView):
    @extend_schema(
        summary="List who gets balances by e-mail", responses={200: MailingSerializer(many=True), **errors()}
    )
    def get(self, request: Request, slug: str) -> Response:
        return Response(MailingSerializer(find_plant(request.user, slug).mailings.order_by("id"), many=True).data)

    @extend_schema(
        summary="Change the recipients for the lengths of period that are named",
        request=MailingsSerializer,
        responses={200: MailingSerializer(many=True), **errors(400)},
    )
    def post(self, request: Request, slug: str) -> Response:
        mail.save_mailings(request.user, find_plant(request.user, slug), parsed(MailingsSerializer, request.data))
        return self.get(request, slug)
