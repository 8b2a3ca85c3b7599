import pytest
from django.core.management import call_command

from rtoweb import __version__
from rtoweb.control.setpoints.services import publish
from rtoweb.core.accounts.models import User
from rtoweb.core.common.errors import Conflict
from rtoweb.core.plants.models import Plant
from rtoweb.site.operations.backup import restore_backup
from rtoweb.solving.runs.models import Run
from rtoweb.testing.steps import solve
from tests.rtoweb.addresses import addresses
from tests.rtoweb.snapshots import database
from tests.rtoweb.support import text_of

pytestmark = pytest.mark.slow


def upgrade(dump, client):
    """The plant and its engineer, who is signed in."""
    try:
        restore_backup(dump)
    finally:
        call_command("migrate", verbosity=0)
    engineer = User.objects.get(username="engineer")
    client.force_login(engineer)
    return Plant.objects.get(), engineer


@pytest.mark.parametrize("dump", sorted(database.FOLDER.iterdir()), ids=lambda path: path.stem)
def test_a_released_database_upgrades_and_opens_every_page_and_goes_on_working(transactional_db, client, dump):
    plant, engineer = upgrade(dump, client)
    answers = {address: client.get(address).status_code for address in addresses(plant).values()}
    assert {address: status for address, status in answers.items() if status not in (200, 405)} == {}
    assert publish(engineer, solve(plant, "summer", "ipopt")).setpoints["feed"]["value"] == pytest.approx(120)


def test_the_results_of_the_first_release_are_not_passed_off_as_this_ones(transactional_db, client):
    plant, engineer = upgrade(database.FOLDER / "0.1.0.jsonl", client)
    page = client.get("/plants/column/setpoints/")
    assert "without a bar is of unknown accuracy" in text_of(page)
    assert [list(trace.error_y.array) for trace in page.context["gains"].chart.data] == [[None], [None]]
    assert "has not had the checks" not in text_of(client.get(plant.cycles.get().get_absolute_url()))

    old = Run.objects.filter(scenario_name="summer").latest("pk")
    assert "RTOweb 0.1.0 solved this run" in text_of(client.get(f"/runs/{old.pk}/publish/"))
    with pytest.raises(Conflict, match="has not had the checks"):
        publish(engineer, old, strict=True)
    assert [each["code"] for each in publish(engineer, old).warnings] == ["other-version"]

    again = solve(plant, "summer", "ipopt")
    assert (again.measurement_set, again.estimate.version) == (old.measurement_set, __version__)
    assert publish(engineer, again, strict=True).warnings == []
