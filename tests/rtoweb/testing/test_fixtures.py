import io
import json
import re
import subprocess
import sys
from datetime import UTC, datetime

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import IntegrityError

from modelsvc import example_names, load_plant
from rtoweb.cli import main
from rtoweb.core.accounts.models import User
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import change_tags, create_plant
from rtoweb.inputs.maintenance.services import adjust
from rtoweb.inputs.measurements.choices import Choices
from rtoweb.inputs.measurements.services import import_readings, readings_between
from rtoweb.inputs.measurements.sources import remember
from rtoweb.inputs.scenarios.services import set_prices
from rtoweb.modelling.editor.transfer import PARTS, export_plant
from rtoweb.monitoring.equipment.services import record_cleaning
from rtoweb.testing import steps
from tests.rtoweb.snapshots.examples import FOLDER, fixture_of
from tests.rtoweb.support import COLUMN, ONE_BIASED

pytestmark = pytest.mark.slow

MARCH = datetime(2025, 3, 1, tzinfo=UTC), datetime(2025, 3, 2, tzinfo=UTC)


@pytest.fixture
def exported(engineer, plant, readings, tmp_path):
    change_tags(engineer, plant, {"FI-1": {"sigma": 2}}, "Worn")
    import_readings(engineer, plant, ONE_BIASED.encode(), "later.csv")
    set_prices(engineer, plant.scenarios.get(name="summer"), {"tops": 111}, 1)
    remember(plant, "historian", Choices())
    adjust(engineer, plant.tags.get(name="FI-3"), "correction", start=MARCH[0], offset=-15)
    record_cleaning(engineer, plant, "split", MARCH[0])
    call_command("exportplant", "column", tmp_path / "column.json")
    return tmp_path / "column.json"


@pytest.mark.parametrize("name", example_names())
def test_a_shipped_fixture_is_its_example_as_it_stands(db, name):
    def records(text):  # but for packed readings, whose bytes depend on the build of zlib
        return [each["fields"] | {"data": None} for each in json.loads(text)]

    shipped = records((FOLDER / f"{name}.json").read_text())
    assert shipped == records(fixture_of(name)), "Run: python -m tests.rtoweb.snapshots examples"


def test_examples_load_beside_other_plants_and_a_second_time_adds_nothing(plant, readings):
    for _ in range(2):
        call_command("loaddata", "mixer", "flash", verbosity=0)
    flash = Plant.objects.get(slug="flash")
    assert [each.measurement_sets.count() for each in Plant.objects.all()] == [1, 1, 1]
    assert {each.name: each.spec for each in flash.scenarios.all()} == load_plant("flash").scenarios
    assert not flash.revision.author.is_active


def test_loaddata_does_not_replace_the_model_of_a_plant_that_is_there(engineer):
    create_plant(engineer, COLUMN.encode(), "mixer")
    with pytest.raises(IntegrityError, match="never changes"):
        call_command("loaddata", "mixer", verbosity=0)
    assert Plant.objects.get().name == "Column"


def test_a_plant_comes_back_from_its_export_as_it_was(plant, exported):
    def rows():
        tables = (apps.get_model(part).objects.order_by("pk").values() for part in PARTS)
        return [[{k: v for k, v in row.items() if not k.endswith("id")} for row in table] for table in tables]

    before = rows()
    plant.jobs.all().delete()
    plant.delete()
    call_command("importplant", exported)
    assert all(before) and rows() == before
    assert export_plant(Plant.objects.get()) == exported.read_text()


def test_a_copy_under_another_slug_solves_and_leaves_the_original_alone(plant, exported):
    call_command("importplant", exported, slug="copy")
    copy = Plant.objects.get(slug="copy")
    assert readings_between(copy, *MARCH).readings["FI-3"].tolist() == [100, 115]
    gain = steps.solve(copy, "summer", "ipopt").optimization.gain
    assert gain == pytest.approx(20 * (0.6 * 111 + 0.4 * 20 - 50), abs=0.01)
    assert export_plant(plant) == exported.read_text()


def test_an_unknown_author_is_added_and_cannot_sign_in(exported):
    exported.write_text(exported.read_text().replace('["engineer"]', '["modeller"]'))
    call_command("importplant", exported, slug="copy")
    added = User.objects.get(username="modeller")
    assert not added.has_usable_password() and not added.role


def test_an_export_says_what_it_leaves_out(plant, tmp_path, capsys):
    call_command("exportplant", "column", tmp_path / "column.json")
    assert re.search("Left out: runs .* published setpoints.* backup", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("spoil", "slug", "message"),
    [
        (str, "", "There is a plant column already"),
        (str, "two words", "Record 1, a plants.plant"),
        (lambda text: text[:-3], "copy", "cut short"),
        (lambda text: "{}", "copy", "not a list of records"),
        (lambda text: text.replace("equipment.cleaning", "accounts.user"), "copy", "has no place"),
        (lambda text: text.replace("tops + bottoms", "tops + botoms"), "copy", "Record 2, a plants.revision.*botoms"),
        (lambda text: text.replace('"correction"', '"guess"'), "copy", "a maintenance.adjustment.*guess"),
        (lambda text: text.replace('"FI-3": 115.0', '"FI-3": "115,0"'), "copy", "(?s)measurementset.*FI-3.*number"),
        (lambda text: text.replace('"FI-3": 115.0', '"FI-9": 115.0'), "copy", "revision 2 has no tag FI-9"),
        (lambda text: text.replace('"count": 2', '"count": 3'), "copy", "a measurements.readingday"),
        (lambda text: text.replace("13:00:00+00:00", "13:00:00"), "copy", "has no offset from UTC"),
        (lambda text: text.replace('"name": "impossible"', '"name": "summer"'), "copy", "has the same key"),
        (lambda text: re.sub(r'.*(plants.tag|readingday).*"TI-1".*\n', "", text), "copy", "no plants.tag .* TI-1"),
    ],
)
def test_a_bad_export_is_refused_and_nothing_is_stored(exported, spoil, slug, message):
    exported.write_text(spoil(exported.read_text()))
    with pytest.raises(CommandError, match=message):
        call_command("importplant", exported, slug=slug)
    assert Plant.objects.count() == 1


def test_the_plugin_loads_an_export(plant, exported):
    exported.write_text(exported.read_text().replace('"slug": "column"', '"slug": "copy"'), "utf-8-sig")
    assert steps.load(exported.name, "", exported.parent).measurement_sets.count() == 2


def test_the_plugin_leaves_other_projects_alone_and_says_what_it_needs(tmp_path, monkeypatch):
    (tmp_path / "test_other.py").write_text(
        "import sys\n"
        "def test_alone(): assert not {'django', 'modelsvc', 'celery'} & set(sys.modules)\n"
        "def test_unset(rtoweb_plant): pass\n"
    )
    monkeypatch.delenv("DJANGO_SETTINGS_MODULE")
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    command = [sys.executable, "-m", "pytest", "-p", "rtoweb.testing.plugin"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120).stdout
    assert "1 passed, 1 error" in output and "rtoweb.testing.settings" in output


def test_a_users_test_gets_a_database_also_when_no_other_test_asks_for_one(tmp_path, monkeypatch):
    (tmp_path / "test_alone.py").write_text("def test_alone(rtoweb_user):\n    assert rtoweb_user.pk\n")
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "rtoweb.testing.settings")
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    command = [sys.executable, "-m", "pytest", "-p", "rtoweb.testing.plugin", "-p", "django"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120).stdout
    assert "1 passed in" in output


def test_a_plant_is_exported_and_imported_in_an_ascii_locale(engineer, tmp_path, monkeypatch):
    plant = create_plant(engineer, re.sub("name: .*", "name: Kjøler №2", COLUMN, count=1).encode())
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    monkeypatch.setattr("django.db.connections.close_all", lambda: None)  # which would end the test's transaction
    main(["manage", "exportplant", plant.slug, str(tmp_path / "plant.json")])
    main(["manage", "importplant", str(tmp_path / "plant.json"), "--slug", "copy"])
    assert b"Added Kj?ler ?2 as copy" in console.buffer.getvalue()
    assert Plant.objects.get(slug="copy").name == "Kjøler №2"
