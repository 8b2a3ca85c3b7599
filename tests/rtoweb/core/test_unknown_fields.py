"""A field that a route does not know is accepted, and named. test_every_route.py tries it on each."""

import json

from rest_framework.test import APIClient

from rtoweb.core.common.unknown_fields import HEADER
from tests.rtoweb.support import SOUND, upload

PLANT = "/api/v1/plants/column/"


def named(answer):
    findings = answer.json().get("findings", ())
    return {each["subject"]: each["next_step"] for each in findings if each["code"] == "unknown-field"}


def test_a_field_in_a_list_is_named_once(api, plant):
    readings = [{"tag": "FI-1", "time": f"2025-04-01T0{k}:00Z", "value": 1, "valeu": 2} for k in range(3)]
    answer = api.post(f"{PLANT}readings/", {"readings": readings}, format="json")
    assert (answer.status_code, named(answer)) == (201, {"readings.valeu": "Did you mean value?"})


def test_a_field_beside_a_file_joins_the_findings_of_the_import(api, plant):
    answer = api.post(f"{PLANT}imports/?decimal=point", upload(SOUND) | {"averge": "1h"})
    assert (answer.status_code, named(answer)) == (201, {"averge": "Did you mean average?"})


def test_a_refusal_says_what_may_have_been_meant(api, plant):
    answer = api.post(f"{PLANT}scenarios/", {"name": "new", "values": {"prizes": {"tops": 1}}}, format="json")
    assert (answer.status_code, named(answer)) == (400, {"values.prizes": "Did you mean prices?"})


def test_a_query_is_checked_too(api, plant):
    assert named(api.get(f"{PLANT}runs/?pages=2")) == {"pages": "Did you mean page?"}
    assert HEADER not in api.get(f"{PLANT}runs/?page=1&format=json")


def test_an_answer_by_tag_or_a_file_keeps_its_shape_and_has_only_the_header(api, solve):
    solve()
    plain, asked = (api.get(f"{PLANT}readings/latest/{query}") for query in ("", "?tag=FI-1"))
    assert (asked.json(), asked[HEADER]) == (plain.json(), "tag")
    assert api.get(f"/api/v1/runs/{solve().pk}/result.csv?tabel=tags")[HEADER] == "tabel"


def test_many_or_odd_names_make_a_short_and_safe_answer(api, plant):
    body = {"a\r\nb\ud800" + "c" * 500: 1} | {f"f{k}": 1 for k in range(500)}
    answer = api.post(f"{PLANT}setpoints/withdraw/", json.dumps(body), content_type="application/json")
    assert len(named(answer)) == 20
    assert answer[HEADER].startswith("a%EF%BF%BD%EF%BF%BDb")


def test_whoever_may_not_use_a_route_is_told_nothing(plant):
    answer = APIClient().post(f"{PLANT}runs/", {"chnages": {}}, format="json")
    assert (answer.status_code, HEADER in answer, "findings" in answer.json()) == (401, False, False)


def test_a_field_that_a_route_refuses_itself_is_named_once_and_with_advice(api, plant):
    (finding,) = api.post(f"{PLANT}watching/", {"averge": "1h"}, format="json").json()["findings"]
    assert (finding["subject"], finding["next_step"]) == ("averge", "Did you mean average?")
