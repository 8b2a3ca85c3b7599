import re
import tomllib
from pathlib import Path

from django.core.management import call_command

ROOT = Path(__file__).parents[2]


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", check=True, dry_run=True, verbosity=0)


def test_the_openapi_schema_is_valid_and_describes_the_results(db, client, tmp_path):
    call_command("spectacular", validate=True, fail_on_warn=True, file=str(tmp_path / "schema.yaml"))
    schema = client.get("/api/v1/schema/?format=json").json()
    assert "/api/v1/plants/{slug}/setpoints/" in schema["paths"]
    assert "confounded_with" in schema["components"]["schemas"]["TagResult"]["properties"]


def test_every_dependency_is_pinned():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for pins, needed in [
        ("requirements.txt", project["dependencies"]),
        ("requirements-dev.txt", project["dependencies"] + project["optional-dependencies"]["dev"]),
    ]:
        pinned = {line.partition("==")[0] for line in (ROOT / pins).read_text().splitlines()}
        assert {re.match(r"[\w-]+", each)[0].lower() for each in needed} <= pinned
