"""What a new site is given, so that its first page has something to say."""

from django.conf import settings
from django.db import transaction

from modelsvc import example_data, example_source
from modelsvc.examples import STARTERS
from rtoweb import datadir
from rtoweb.accounts import services as accounts
from rtoweb.accounts.models import User
from rtoweb.jobs import services as jobs
from rtoweb.measurements.services import import_readings
from rtoweb.plants.models import Plant
from rtoweb.plants.services import create_plant
from rtoweb.runs.services import start_all_scenarios


def prepare_site() -> str:
    """Returns the greeting for the console."""
    jobs.resend_queued()  # the embedded broker forgets them when it stops
    with transaction.atomic():
        administrator = accounts.administrator()
        if not Plant.objects.exists():
            for name in STARTERS:
                load_example(administrator, name)
    lines = [f"RTOweb is running at {datadir.address()}/ with its data in {settings.DATA_DIR}. Ctrl-C stops it."]
    if not administrator.has_usable_password():
        lines += [f"Sign in as {administrator} with this link, which works once:", accounts.sign_in_link(administrator)]
    return "\n".join(lines)


def load_example(user: User, name: str) -> None:
    plant = create_plant(user, example_source(name).encode(), slug=name)
    if data := example_data(name):
        imported = import_readings(user, plant, data.read_bytes(), data.name)
        start_all_scenarios(user, imported.sets[-1])
