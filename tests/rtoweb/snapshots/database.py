"""A release's database as text: the migrations that made its schema, and then a line for each row.

The dump of a release that has shipped is never written again.
"""

import base64
import json
from datetime import timedelta
from pathlib import Path

from django.apps import apps
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.utils.duration import duration_iso_string

from rtoweb import __version__

FOLDER = Path(__file__).with_name("releases")


def tables():
    """Ours, but for the links to Django's groups and permissions, which RTOweb does not use."""
    ours = [app for app in apps.get_app_configs() if app.name.startswith("rtoweb.")]
    found = [model for app in ours for model in app.get_models(include_auto_created=True)]
    return [model for model in found if not (model._meta.auto_created and model._meta.app_label == "accounts")]


def write():
    from tests.rtoweb.snapshots.use import use_everything

    use_everything()
    empty = [model._meta.label for model in tables() if not model._base_manager.exists()]
    assert not empty, f"use_everything() leaves no row in {empty}"
    rows = [[model._meta.label, row] for model in tables() for row in model._base_manager.order_by("pk").values()]
    lines = [MigrationLoader(connection).graph.leaf_nodes(), *rows]
    FOLDER.mkdir(exist_ok=True)
    text = "".join(json.dumps(line, default=_as_text, separators=(",", ":")) + "\n" for line in lines)
    (FOLDER / f"{__version__}.jsonl").write_text(text)


def load(path):
    """Takes the empty database back to the dump's schema, and fills it."""
    migrations, *rows = map(json.loads, path.read_text().splitlines())
    targets = list(map(tuple, migrations))
    executor = MigrationExecutor(connection)
    executor.migrate(targets)
    then = executor.loader.project_state(targets).apps
    with transaction.atomic(), connection.cursor() as cursor:
        for label, row in rows:
            model = then.get_model(label)
            model(**{name: model._meta.get_field(name).to_python(v) for name, v in row.items()}).save_base(raw=True)
        for statement in connection.ops.sequence_reset_sql(no_style(), then.get_models()):
            cursor.execute(statement)


def _as_text(value):
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return duration_iso_string(value) if isinstance(value, timedelta) else str(value)
