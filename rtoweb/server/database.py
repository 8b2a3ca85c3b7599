import os

import django
from django.core.management import call_command
from django.db import OperationalError
from filelock import FileLock

from modelsvc.findings import refusal
from rtoweb.datadir import data_dir


def open_database() -> None:
    """Load Django and bring the database up to date. Safe while another process does the same."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "rtoweb.settings"
    try:
        lock = FileLock(data_dir() / "migrate.lock")
        django.setup()
        with lock:
            call_command("migrate", verbosity=0, interactive=False)
    except OSError as error:
        raise refusal("data-dir", f"The data folder cannot be used: {error}.", "Check RTOWEB_DATA_DIR.") from error
    except OperationalError as error:
        raise refusal("database", f"The database does not answer: {error}", "Check DATABASE_URL.") from error
