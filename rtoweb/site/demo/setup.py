"""The demo's plant, link, watcher and cycle, made by the services that an engineer's pages call."""

from contextlib import suppress
from datetime import timedelta

from django.db import transaction

from modelsvc import InputError, example_source
from modelsvc.authoring import edited
from rtoweb.control.cycle.services import policy_of, save_policy
from rtoweb.core.accounts.services import administrator
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import create_plant
from rtoweb.inputs.links.models import Link
from rtoweb.inputs.links.services import save_link
from rtoweb.monitoring.watching.services import save_watcher
from rtoweb.site.demo import SLUG
from rtoweb.site.demo.reformer import DRIFTING, EXAMPLE, PAST_SECONDS

NAME, LINK = "Simulated reformer", "Simulated control system"
DESCRIPTION = (
    "A demo. A simulator sends each reading once a second, through an OPC UA server on this machine. Half a minute "
    f"after its first start, the thermometer {DRIFTING} begins to drift. Nothing tells RTOweb so. "
    "Watch the readings arrive under Readings, and the fault appear here and on the worklist within three minutes."
)
WINDOW, WAIT = timedelta(seconds=10), timedelta(seconds=2)
CYCLE = {"scenario": "max-throughput", "window_minutes": 1, "simulation": True}  # advisory, and only when asked


def demo_plant() -> Plant:
    """Adds it, unless it is there."""
    if plant := Plant.objects.filter(slug=SLUG).first():
        return plant
    text = edited(example_source(EXAMPLE), {("name",): NAME, ("description",): DESCRIPTION})
    return create_plant(administrator(), text.encode(), SLUG, note="The demo")


@transaction.atomic
def start_demo(plant: Plant, port: int) -> None:
    """Has the plant read from this port, and watched. Its cycle is set up for trying the bridge."""
    user, link = administrator(), _link()
    place = {"kind": "opc-ua", "name": LINK, "url": f"opc.tcp://127.0.0.1:{port}", "security": "none"}
    tags = {} if link else {"tags": {tag: f"ns=2;s={tag}" for tag in plant.revision.model.tags}}
    running = {"enabled": True, "simulated": True, "backfill": f"{PAST_SECONDS}s"}
    save_link(user, plant, place | tags | running, link)
    save_watcher(user, plant, on=True, average=WINDOW, wait=WAIT)
    if not policy_of(plant):
        with suppress(InputError):  # someone has changed the demo's scenarios
            save_policy(user, plant, CYCLE)


@transaction.atomic
def pause_demo() -> None:
    """Without its server, the demo's link would only fail, and be reported as silent."""
    if (link := _link()) and link.enabled:
        save_link(administrator(), link.plant, {"enabled": False}, link)
        save_watcher(administrator(), link.plant, on=False)


def _link() -> Link | None:
    return Link.objects.filter(plant__slug=SLUG, name=LINK, simulated=True).first()
