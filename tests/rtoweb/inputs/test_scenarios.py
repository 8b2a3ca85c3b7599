import pytest

from rtoweb.core.plants.services import revise_plant
from rtoweb.inputs.scenarios.services import set_prices
from rtoweb.solving.runs.models import Run
from tests.rtoweb.support import COLUMN, text_of

PRICES = "/api/v1/plants/column/scenarios/summer/prices/"


@pytest.fixture
def summer(plant):
    return plant.scenarios.get(name="summer")


def price_form(scenario, tops):
    fields = {"version": 1, "price-tops": tops, "price-bottoms": 20, "price-feed": -50}
    return {f"scenario-{scenario.pk}-{name}": value for name, value in fields.items()}


def test_saving_a_price_on_the_page_starts_a_run_with_it(pages, summer, readings):
    pages.post(f"/plants/column/economics/{summer.pk}/", price_form(summer, "72.5"))
    assert Run.objects.get().scenario_values["prices"] == {"tops": 72.5, "bottoms": 20, "feed": -50}


@pytest.mark.parametrize("price", ["", "dear", "nan", "1e999"])
def test_a_price_that_is_no_number_is_refused_by_name(pages, summer, readings, price):
    answer = pages.post(f"/plants/column/economics/{summer.pk}/", price_form(summer, price))
    assert (answer.status_code, Run.objects.count()) == (400, 0)
    assert "Tops:" in text_of(answer)


def test_the_second_of_two_editors_is_told_of_the_first(api, plant):
    answers = [api.post(PRICES, {"prices": {"tops": price}, "version": 1}, format="json") for price in (90, 80)]
    assert [answer.status_code for answer in answers] == [200, 409]
    assert api.get("/api/v1/plants/column/scenarios/").json()[0]["values"]["prices"]["tops"] == 90


def test_a_misspelt_price_gets_a_suggestion(api, plant):
    answer = api.post(PRICES, {"prices": {"top": 90}, "version": 1}, format="json")
    assert "Did you mean tops?" in answer.json()["detail"]


def test_a_finished_run_keeps_the_prices_it_used(engineer, summer, solve):
    solve("summer")
    set_prices(engineer, summer, {"tops": 90}, version=1)
    assert Run.objects.get().scenario_values["prices"]["tops"] == 100


def test_an_edited_price_outlives_a_revision_that_leaves_its_scenario_alone(engineer, plant, summer):
    set_prices(engineer, summer, {"tops": 90}, version=1)
    revise_plant(engineer, plant, COLUMN.replace("max: 120", "max: 130").encode())
    assert plant.scenarios.get(name="summer").spec.prices["tops"] == 90


def test_a_revision_that_changes_a_scenario_replaces_its_edits(engineer, plant, summer):
    set_prices(engineer, summer, {"tops": 90}, version=1)
    revise_plant(engineer, plant, COLUMN.replace("tops: 100", "tops: 110").encode())
    assert plant.scenarios.get(name="summer").spec.prices["tops"] == 110


def test_a_scenario_that_leaves_the_file_leaves_the_plant(engineer, plant):
    revise_plant(engineer, plant, COLUMN.replace("summer", "winter").encode())
    assert {each.name for each in plant.scenarios.all()} == {"winter", "better trays", "impossible"}
