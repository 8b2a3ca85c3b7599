"""`rtoweb doctor`: tries what a site depends on, and says what to do. It migrates nothing, and sends no mail."""

import os
import shutil
import textwrap
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from redis import Redis, RedisError

from modelsvc.findings import InputError, listing, refusal
from rtoweb.celery import BULK, PROMPT
from rtoweb.core.common import mail
from rtoweb.core.jobs.broker import FAULTS, explained
from rtoweb.site.server import broker
from rtoweb.site.server.database import connect, database_fault, load_django

Check = Callable[[], str]  # says what it found, or raises an InputError that says what to do

LEAST_FREE_BYTES = 500e6  # the largest upload, and what it becomes
VALKEY_SECONDS = 10
_LABEL_WIDTH, _LINE_WIDTH = 24, 110
_CUBE = "{format: 1, name: Trial, variables: {x: {start: 1}, y: {}}, equations: {cube: y = x^3}, design: {y: 8}}"


def doctor() -> int:
    """Prints a line for each check. Returns 1 if any failed."""
    load_django()
    failed = 0
    for name, check in _checks():
        try:
            verdict, text = "ok", check()
        except Exception as error:  # whatever it is, the other checks are still worth having
            verdict, text = "FAILS", str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            failed += 1
        print(_row(verdict, name, text), flush=True)
    print(f"{failed} check{'s' if failed > 1 else ''} failed." if failed else "All is well.")
    return 1 if failed else 0


def _row(verdict: str, name: str, text: str) -> str:
    """Addresses and paths stay whole, so that they can be copied."""
    wrapper = textwrap.TextWrapper(_LINE_WIDTH, break_long_words=False, break_on_hyphens=False)
    wrapper.initial_indent, wrapper.subsequent_indent = f"{verdict:<6}{name}  ".ljust(_LABEL_WIDTH), " " * _LABEL_WIDTH
    return wrapper.fill(text)


def _checks() -> Iterator[tuple[str, Check]]:
    yield "GEKKO", partial(_solver, "gekko")
    yield "IPOPT", partial(_solver, "ipopt")
    yield "Data folder", _data_folder
    yield "Database", _database
    yield "Broker", _outside_broker if os.environ.get("REDIS_URL") else _embedded_broker
    yield "Mail", _mail
    yield "Single sign-on", _single_sign_on
    yield from _links()


def _solver(name: str) -> str:
    from modelsvc import parse_plant, simulate

    result = simulate(parse_plant(_CUBE), solver=name)
    if result.status != "solved":
        raise InputError(*result.findings)
    if abs((root := result.variables["x"].value or 0) - 2) > 1e-6:
        raise refusal("solver", f"It takes {root} for the cube root of 8.", "Install RTOweb again.")
    return "It solves a trial problem."


def _data_folder() -> str:
    folder = settings.DATA_DIR
    try:
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise refusal("data-dir", f"{folder} cannot be written: {error.strerror}.", "Check RTOWEB_DATA_DIR.") from None
    free = shutil.disk_usage(folder).free
    sentence = f"{folder} has {free / 1e9:,.1f} GB free."
    if free < LEAST_FREE_BYTES:
        raise refusal("data-dir", sentence, "Make room, or set RTOWEB_RETAIN_DAYS.")
    return sentence


def _database() -> str:
    if _is_new_sqlite():
        return "SQLite. The first start creates it."
    try:
        missing = _missing_migrations()
    except DatabaseError as error:
        raise database_fault(error) from None
    upgrade = f" The next start applies {missing} migration{'s' if missing > 1 else ''}." if missing else ""
    return f"{connection.display_name} answers.{upgrade}"


def _is_new_sqlite() -> bool:
    return connection.vendor == "sqlite" and not (
        connection.is_in_memory_db() or Path(connection.settings_dict["NAME"]).exists()
    )


def _missing_migrations() -> int:
    connect()
    executor = MigrationExecutor(connection)
    return len(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def _outside_broker() -> str:
    from rtoweb.site.operations.health import ping_workers

    try:
        workers = ping_workers()
    except FAULTS as error:
        raise refusal("broker", explained(error)) from None
    if not workers:
        return "It answers. No worker is running."
    for queue, part in {PROMPT: "worker", BULK: "bulk-worker"}.items():
        if all(name.startswith((PROMPT, BULK)) and not name.startswith(queue) for name in workers):
            raise refusal("broker", f"No worker takes the {queue} queue.", f"Run `rtoweb serve --only {part}`.")
    return f"It answers, and so do {listing(sorted(workers))}."


def _embedded_broker() -> str:
    if not broker.valkey_is_installed():
        return "Messages pass through the data folder, as there is no Valkey for this system."
    with TemporaryDirectory() as scratch:
        valkey, url = broker.valkey(Path(scratch))
        deadline = time.monotonic() + VALKEY_SECONDS
        with valkey, Redis.from_url(url, socket_timeout=1) as client:
            while time.monotonic() < deadline and valkey.keep_alive():
                try:
                    client.ping()
                except RedisError:
                    time.sleep(0.05)
                else:
                    return "The embedded Valkey starts and answers."
    raise refusal("broker", "The embedded Valkey does not start on this machine.", "Set REDIS_URL to a Redis of yours.")


def _mail() -> str:
    to = list(dict.fromkeys([*settings.FINDINGS_TO, *settings.CHANGES_TO]))
    if not (to or os.environ.get("RTOWEB_SMTP_URL")):
        return "Not set up."
    mail.try_server(to)
    return f"{settings.EMAIL_HOST} takes mail from {settings.DEFAULT_FROM_EMAIL}{f' for {listing(to)}' if to else ''}."


def _single_sign_on() -> str:
    if not (options := settings.SINGLE_SIGN_ON):
        return "Not set up."
    from rtoweb.core.people.single_sign_on import provider, views

    if not provider.count_keys(options):
        raise refusal("sign-on", "The provider publishes no key.", "Let it sign ID tokens with RS256.")
    return f"{options.issuer} answers. It must allow the redirect URI {views.return_address()}"


def _links() -> Iterator[tuple[str, Check]]:
    from rtoweb.inputs.links.models import Link
    from rtoweb.inputs.links.probing import try_stored

    try:
        is_ready = not _is_new_sqlite() and not _missing_migrations()
        links = list(Link.objects.filter(enabled=True).select_related("plant")) if is_ready else []
    except DatabaseError:
        is_ready, links = False, []
    if not links:
        yield "Links", lambda: "None is switched on." if is_ready else "Not tried, as the database is not ready."
    for link in links:
        yield f"Link {link.plant.slug}/{link}", partial(try_stored, link)
