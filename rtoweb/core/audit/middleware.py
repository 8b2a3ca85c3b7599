"""The audit log's fallback: a request that wrote to the database and left no entry in `trail` gets one here."""

import re
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from rest_framework.permissions import SAFE_METHODS

from rtoweb.core.audit.models import Entry
from rtoweb.core.audit.trail import log, origin_of
from rtoweb.core.common.middleware import View, current_request

# By the route's name. Each gets one entry an hour for a user or token.
ROUTINE = {"api-readings": "Pushed readings", "start-check": "Checked the plant file"}
ROUTINE |= dict.fromkeys(["period-balance", "api-period-balance"], "Asked for a period's balance")
ROUTINE |= dict.fromkeys(["start-trial", "trial-prices"], "Tried what-ifs")
QUIET = timedelta(hours=1)

_WRITE = re.compile(r'(INSERT)[ A-Z]* "(\w+)"|(?:UPDATE|DELETE FROM) "(\w+)"')
_BOOKKEEPING = {"django_session", "common_hit", "accounts_token"}  # the last for its time of use


def audit(get_response: View) -> View:
    def watch(request: HttpRequest) -> HttpResponse:
        if request.method in SAFE_METHODS:
            return get_response(request)
        written: set[str] = set()

        def note_writes(execute: Callable, sql: str, params: Any, many: bool, context: dict[str, Any]) -> Any:
            result = execute(sql, params, many, context)
            if (write := _WRITE.match(sql)) and (write[1] or context["cursor"].rowcount):
                written.add(write[2] or write[3])
            return result

        with connection.execute_wrapper(note_writes):
            response = get_response(request)
        if written - _BOOKKEEPING and response.status_code < 400 and not getattr(request, "is_audited", False):
            _log_request(request)
        return response

    return watch


def note_plant(plant: Any, **_: Any) -> None:
    """Notes the plant that a request is about: the last one that it was given permission for."""
    if plant and (request := current_request.get()):
        request.plant_slug = plant.slug


def _log_request(request: HttpRequest) -> None:
    plant = getattr(request, "plant_slug", "")
    if routine := ROUTINE.get(request.resolver_match.url_name):
        if not Entry.objects.filter(plant=plant, time__gt=timezone.now() - QUIET, **origin_of(request)).exists():
            log(f"{routine} (logged once an hour)", plant)
    else:
        log(_in_words(request), plant)


def _in_words(request: HttpRequest) -> str:
    """What a request asked, from its address: `runs/5/cancel/` gives "Asked to cancel run 5"."""
    last = request.path.rstrip("/").rpartition("/")[2]
    named = request.resolver_match.kwargs
    record = " ".join(f"{name.removesuffix('_id')} {value}" for name, value in named.items() if name.endswith("_id"))
    if not record:
        return f"Posted to {last}"
    if last.isdecimal():
        return f"{'Deleted' if request.method == 'DELETE' else 'Changed'} {record}"
    return f"Asked to {last} {record}"
