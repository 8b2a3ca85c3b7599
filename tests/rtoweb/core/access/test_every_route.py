"""Every route, with every method, for every kind of user."""

import json
import re
from collections import namedtuple
from itertools import product
from unittest.mock import Mock

import pytest
from django.db import connection, transaction
from django.http import HttpResponse
from django.test import Client

from modelsvc.findings import InputError
from modelsvc.plant import plant_schema
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import permitted
from rtoweb.core.accounts.roles import Role
from rtoweb.core.accounts.services import administrator, issue_token, set_user
from rtoweb.core.audit.models import Entry
from rtoweb.core.common.errors import TooOften
from rtoweb.core.common.unknown_fields import HEADER
from rtoweb.core.jobs.models import Job
from rtoweb.core.people.single_sign_on.options import Options
from rtoweb.core.plants.services import create_plant
from rtoweb.inputs.measurements.choices import Choices
from rtoweb.inputs.measurements.uploads import receive
from tests.rtoweb.core.access import walk
from tests.rtoweb.support import COLUMN, SOUND

pytestmark = pytest.mark.slow

METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
ON_A_PLANT = re.compile(r"<slug:slug>|<int:(?!user|token)")
BOOKKEEPING = re.compile(r'"django_session"|"common_hit"|SET "last_used_at"')
Outcome = namedtuple("Outcome", "status refused wrote logged text")


@pytest.fixture
def site(used_plant, monkeypatch, settings, tmp_path):
    """The addresses and changes of the used plant, and a second plant."""
    monkeypatch.setattr("rtoweb.site.operations.views.check_services", dict)
    monkeypatch.setattr("drf_spectacular.views.SpectacularAPIView.generator_class.get_schema", lambda *_, **__: {})
    settings.LINK_HOSTS, settings.LINK_FOLDER = [walk.HISTORIAN], tmp_path
    settings.WEBHOOK_HOSTS = [walk.HISTORIAN]
    settings.SINGLE_SIGN_ON = Options("http://127.0.0.1", "rtoweb")
    monkeypatch.setattr("rtoweb.core.people.single_sign_on.provider.begin", lambda *_: "/provider/")
    monkeypatch.setattr("rtoweb.core.people.single_sign_on.views._refused", lambda *_: HttpResponse())
    monkeypatch.setattr("rtoweb.core.people.single_sign_on.provider.finish", Mock(side_effect=InputError()))
    owner = User.objects.get(username="engineer")
    receive(owner, used_plant, SOUND.encode(), "waiting.csv", Choices())
    addresses, changes = walk.every_address(used_plant), walk.changes(used_plant)
    other = create_plant(owner, COLUMN.replace("name: Column", "name: Other").encode())
    set_user("other", Role.ENGINEER, other)
    return addresses, changes, other


def client_of(user, **limits):
    client = Client(headers={"Authorization": f"Bearer {issue_token(user, 'Walk', **limits)}"})
    client.force_login(user)
    return client


def attempt(client, method, address, body=None):
    """Makes the request, and undoes it."""
    cookies, writes = client.cookies.output(attrs=[], header="", sep=";"), []

    def note(execute, sql, *rest):
        result = execute(sql, *rest)
        if sql.startswith(("INSERT", "UPDATE", "DELETE")) and not BOOKKEEPING.search(sql):
            writes.extend([sql] if sql.startswith("INSERT") or rest[-1]["cursor"].rowcount else [])
        return result

    with transaction.atomic(), connection.execute_wrapper(note):
        answer = walk.send(client, method, address, body or {})
        logged = list(Entry.objects.all()[: sum("audit_entry" in sql for sql in writes)]) if writes else []
        transaction.set_rollback(True)
    client.cookies.load(cookies)
    sent_to_sign_in = answer.get("Location", "").startswith("/sign-in/?next=")
    hidden = answer.status_code == 404 and "revoke" in address
    refused = answer.status_code in (401, 403) or sent_to_sign_in or hidden
    return Outcome(answer.status_code, refused, bool(writes), logged, answer.content.decode(errors="replace"))


def is_let_in(client, address):
    """Stops at the first check that passes, as drawing every page for every role is slow."""

    def stop(**_):
        raise TooOften("Let in", 0)

    permitted.connect(stop)
    try:
        return client.get(address).status_code in (200, 405, 429)
    finally:
        permitted.disconnect(stop)


@pytest.mark.parametrize("who", sorted(walk.ANYONE))
def test_every_route_admits_exactly_those_whom_it_should(who, site, used_plant):
    addresses, changes, _ = site
    if who in list(Role):
        client = client_of(set_user(f"own-{who}", Role(who), used_plant))
    elif who == "nobody":
        client = Client()
    elif who == "stranger":
        client = client_of(User.objects.get(username="other"))
    else:  # on a plant they are engineers like any other
        client = client_of(administrator() if who == "administrator" else User.objects.get(username="engineer"))
        addresses = {route: address for route, address in addresses.items() if not ON_A_PLANT.search(route)}

    wrong = []
    for (route, address), method in product(addresses.items(), METHODS):
        allowed, body = changes.get((method, route), (set(), None))
        allowed = walk.READERS.get(route, walk.MEMBERS) if method == "GET" else allowed
        if method == "GET" and allowed == walk.MEMBERS and who in walk.WORKERS:  # the viewer sees these to the end
            wrong += [] if is_let_in(client, address) else [f"GET {route}"]
            continue
        found = attempt(client, method, address, body)
        if found.status == 405:
            right = (method, route) not in changes
        elif who in allowed:
            right = found.status in (*range(400), 409) and not found.refused and not (found.wrote and method == "GET")
        else:
            right = found.refused and not found.wrote
        names_the_plant = "Column" in found.text and not route.endswith("plant-schema/")  # there it is a type of unit
        if not right or (who not in walk.MEMBERS and names_the_plant):
            wrong.append(f"{method} {route}: {found.status}")
    assert not wrong, "\n".join(wrong)


def test_every_change_is_logged_under_its_user_and_plant(site, used_plant):
    addresses, changes, _ = site
    client, unlogged, made = client_of(administrator()), [], 0
    for busy in (False, True):  # so that there is something to cancel
        Job.objects.update(status="running" if busy else "done")
        for (method, route), (allowed, body) in changes.items():
            if busy != route.endswith("/cancel/"):
                continue
            found = attempt(client, method, addresses[route], body)
            if found.wrote and found.status < 400:
                made += 1
                on_plant = "engineer" in allowed and "stranger" not in allowed
                via = "token Walk" if route.startswith("api/") else "page"
                origins = {(each.user, each.via[: len(via)]) for each in found.logged}
                if origins != {("admin", via)} or (on_plant and {each.plant for each in found.logged} != {"column"}):
                    unlogged.append(f"{method} {route}")
    assert unlogged == []
    assert made > 0.75 * len(changes)


def test_a_token_limited_to_reading_changes_nothing_and_one_limited_to_a_plant_sees_no_other(site):
    addresses, changes, other = site
    reader, elsewhere = (client_of(administrator(), **limit) for limit in ({"read_only": True}, {"plant": other}))
    for (method, route), (_, body) in changes.items():
        for client in (reader, elsewhere) if route.startswith("api/") else ():
            found = attempt(client, method, addresses[route], body)
            assert (found.status, found.wrote) == (403, False), route
    assert reader.get("/api/v1/plants/column/setpoints/").status_code == 200
    for route, address in addresses.items():
        if route.startswith(("api/", "metrics")):
            found = attempt(elsewhere, "GET", address)
            assert found.status in ((200,) if "stranger" in walk.READERS.get(route, ()) else (403, 405)), route
            if route.endswith("plant-schema/"):  # where a column is a type of unit, and not the plant of that name
                assert json.loads(found.text) == json.loads(json.dumps(plant_schema()))
            else:
                assert "column" not in found.text.lower(), route


def test_a_record_cannot_be_reached_through_the_address_of_another_plant(site):
    addresses, changes, other = site
    client = client_of(User.objects.get(username="other"))
    for route, address in addresses.items():
        if "<slug:slug>" in route and ("_id>" in route or "comparison" in route):
            for method in METHODS:
                _, body = changes.get((method, route), (None, None))
                found = attempt(client, method, address.replace("/column/", f"/{other.slug}/"), body)
                if (method, route) == ("POST", f"{walk.PLANT}scenarios/<int:scenario_id>/"):
                    assert {each.plant for each in found.logged} == {other.slug}  # saved as a new one of its own
                else:
                    assert found.status in ((400, 405) if "comparison" in route else (404, 405)), (method, route)


def test_every_route_of_the_api_names_a_field_that_it_does_not_know_and_none_that_it_does(site):
    addresses, changes, _ = site
    client, wrong = client_of(administrator()), []
    for (method, route), (_, body) in changes.items():
        if not route.startswith(walk.API) or isinstance(body, str):
            continue
        with transaction.atomic():
            answer = walk.send(client, method, addresses[route], body | {"colour": "red"})
            transaction.set_rollback(True)
        named = set(answer.get(HEADER, "").split(", ")) - ({"version"} if method == "DELETE" else set())  # the walk's
        is_object = answer.get("Content-Type") == "application/json" and isinstance(answer.json(), dict)
        if named != {"colour"} or (is_object and "colour" not in str(answer.json().get("findings"))):
            wrong.append((method, route, answer.status_code, named))
    assert wrong == []
