"""A field that a route does not know is named in the answer, since it is most often a mistyped one.

What a route knows is what its OpenAPI description says, so no view has to take part.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any
from urllib.parse import quote

from django.http import HttpRequest, HttpResponse
from django.http.request import RawPostDataException
from django.urls import path
from django.utils.deprecation import MiddlewareMixin
from rest_framework.exceptions import APIException
from rest_framework.parsers import FormParser, JSONParser
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from modelsvc.findings import Finding, did_you_mean

UNKNOWN_FIELD = "unknown-field"
HEADER = "RTOweb-Unknown-Fields"
_MOST_NAMED, _LONGEST_NAME = 20, 60
_ON_EVERY_ROUTE = {"format", "csrfmiddlewaretoken"}  # which Django and its REST framework read
_REFUSALS = (400, 409)  # that a mistyped field may explain

Schema = Mapping[str, Any]


@dataclass(frozen=True)
class _Operation:
    """One method of one route, as the OpenAPI document describes it."""

    description: Schema
    components: Schema

    @property
    def parameters(self) -> list[str]:
        return [each["name"] for each in self.description.get("parameters", ()) if each["in"] == "query"]

    def forms(self, schema: Any) -> list[Schema]:
        """The forms that a value may take, with references and alternatives resolved."""
        if not isinstance(schema, Mapping):
            return [{}] if schema else []
        if "$ref" in schema:
            return self.forms(self.components[schema["$ref"].rpartition("/")[2]])
        inner = [each for key in ("allOf", "anyOf", "oneOf") for each in schema.get(key, ())]
        return [form for each in inner for form in self.forms(each)] or [schema]

    def content(self, message: Schema) -> list[Schema]:
        """The forms of a request's or an answer's body."""
        return [form for each in message.get("content", {}).values() for form in self.forms(each.get("schema"))]

    def fields(self, forms: list[Schema]) -> dict[str, list[Schema]]:
        found: dict[str, list[Schema]] = {}
        for form in forms:
            for name, schema in form.get("properties", {}).items():
                found.setdefault(name, []).extend(self.forms(schema))
        return found

    def unknown(self, value: Any, forms: list[Schema], place: str = "") -> Iterator[tuple[str, str]]:
        """The place of each unknown field in `value`, and what may have been meant."""
        if isinstance(value, list):
            items = [each for form in forms for each in self.forms(form.get("items"))]
            for each in _unlike(value) if self.fields(items) else ():
                yield from self.unknown(each, items, place)
        elif isinstance(value, Mapping):
            fields = self.fields(forms)
            entries = [each for form in forms for each in self.forms(form.get("additionalProperties"))]
            for name, inner in value.items():
                if name in fields or entries:  # the names of entries, such as tags, are the user's own
                    yield from self.unknown(inner, fields.get(name, entries), f"{place}{name[:_LONGEST_NAME]}.")
                elif fields or not place:
                    yield place + name[:_LONGEST_NAME], self._meant(name, fields)

    def _meant(self, name: str, fields: Mapping[str, list[Schema]]) -> str:
        """A field of that name one level down, or else one here with a name like it."""
        below = (f"Did you mean {outer}.{name}?" for outer, forms in fields.items() if name in self.fields(forms))
        return next(below, "") or did_you_mean(name, fields)

    def has_room_for_findings(self, status: int) -> bool:
        """Not so a list, a map by tag, or an answer whose `findings` are of another kind."""
        if status in _REFUSALS:
            return True
        fields = self.fields(self.content(self.description["responses"].get(str(status), {})))
        items = [each for form in fields.get("findings", ()) for each in self.forms(form.get("items"))]
        return bool(fields) and ("findings" not in fields or "next_step" in self.fields(items))


def _unlike(items: list[Any]) -> Iterator[Any]:
    """Leaves out flat objects with the same fields as an earlier one: a push may hold 100,000 readings."""
    seen = set()
    for item in items:
        is_flat = isinstance(item, dict) and not any(isinstance(each, dict | list) for each in item.values())
        if not is_flat:
            yield item
        elif (names := tuple(item)) not in seen:
            seen.add(names)
            yield item


@cache
def _operations(route: str, view: Callable[..., HttpResponse]) -> dict[str, _Operation]:
    from drf_spectacular.generators import SchemaGenerator

    generator = SchemaGenerator(patterns=[path(route, view)])
    described = [each for operations in generator.parse(None, public=True).values() for each in operations.items()]
    components = generator.registry.build({}).get("schemas", {})
    return {method.upper(): _Operation(description, components) for method, description in described}


def _operation(request: HttpRequest | Request) -> _Operation | None:
    match = request.resolver_match
    return _operations(match.route, match.func).get(request.method)


def unknown_fields(request: Request) -> list[Finding]:
    """A warning for each field of an API request's query or body that its route does not know."""
    body = None
    if request.method not in SAFE_METHODS:
        with suppress(APIException, RawPostDataException):  # a body that cannot be read has no fields
            body = request.data
    if not (body or request.GET) or (operation := _operation(request)) is None:
        return []
    forms = operation.content(operation.description.get("requestBody", {}))
    found: dict[str, str] = {}
    in_query = (
        (name[:_LONGEST_NAME], _meant_in_query(name, operation, forms))
        for name in request.GET
        if name not in operation.parameters
    )
    for places in (operation.unknown(body, forms), in_query):
        fresh = ((place, meant) for place, meant in places if place not in found and place not in _ON_EVERY_ROUTE)
        for place, meant in islice(fresh, _MOST_NAMED - len(found)):
            found[place] = meant
    return [_finding(place, meant) for place, meant in found.items()]


def _meant_in_query(name: str, operation: _Operation, body: list[Schema]) -> str:
    if name in operation.fields(body):
        return "It belongs in the body, not in the query."
    return did_you_mean(name, operation.parameters)


def _finding(place: str, meant: str) -> Finding:
    place = "".join(each if each.isprintable() else "\N{REPLACEMENT CHARACTER}" for each in place)
    message = f'The request\'s field "{place}" is not one that this route knows, so it has no effect.'
    next_step = meant or "The API reference lists the fields."
    return Finding(code=UNKNOWN_FIELD, severity="warning", subject=place, message=message, next_step=next_step)


class UnknownFieldsMiddleware(MiddlewareMixin):
    """Adds them to the answer's findings. A header names them too, since a file or a 204 has no findings."""

    def process_template_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        """For the answers of the REST framework, which are not rendered yet."""
        if not (_is_answered(request, response) and hasattr(response, "renderer_context")):
            return response
        findings = self._name(response.renderer_context["request"], response)
        operation = _operation(request) if findings else None
        if operation and isinstance(response.data, dict) and operation.has_room_for_findings(response.status_code):
            response.data = {**response.data, "findings": _joined(response.data.get("findings", ()), findings)}
        return response

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        """For files, whose routes take no body and so have left it unread."""
        if _is_answered(request, response) and not hasattr(response, "renderer_context"):
            self._name(Request(request, parsers=[JSONParser(), FormParser()]), response)
        return response

    def _name(self, request: Request, response: HttpResponse) -> list[Finding]:
        if findings := unknown_fields(request):
            response[HEADER] = ", ".join(quote(each.subject) for each in findings)
        return findings


def _joined(own: Iterable[Schema], unknown: list[Finding]) -> list[Schema]:
    """A field that the route has named itself, as when it refuses one, is not named twice but gets the advice."""
    waiting = {each.subject: each for each in unknown}
    joined = []
    for finding in own:
        same = waiting.pop(finding.get("subject", ""), None)
        joined.append({**finding, "next_step": finding.get("next_step") or same.next_step} if same else finding)
    return [*joined, *(each.model_dump(mode="json") for each in waiting.values())]


def _is_answered(request: HttpRequest, response: HttpResponse) -> bool:
    """Whether an API route has read the request. Whoever may not use a route is told nothing of it."""
    is_api = request.resolver_match and hasattr(request.resolver_match.func, "cls")
    return bool(is_api) and (response.status_code < 300 or response.status_code in _REFUSALS)
