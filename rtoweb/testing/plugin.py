"""The pytest plugin. pytest loads it wherever RTOweb is installed, so it imports nothing until a fixture is used."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from pathlib import Path

    from rest_framework.test import APIClient

    from rtoweb.control.setpoints.models import Publication
    from rtoweb.core.accounts.models import User
    from rtoweb.core.plants.models import Plant
    from rtoweb.solving.runs.models import Run

SETUP = "Install pytest-django, and set DJANGO_SETTINGS_MODULE = rtoweb.testing.settings in pytest's configuration."


@dataclass(frozen=True)
class Options:
    plant: str | Path = ""
    data: str | Path = ""
    scenario: str = ""
    solver: str = "ipopt"
    role: str = "engineer"


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "rtoweb(plant, data, scenario, solver, role): what the rtoweb_ fixtures load")


def pytest_itemcollected(item: pytest.Item) -> None:
    """pytest-django makes a test database only if a test names `db`. Named last, it leaves the check of setup first."""
    names = getattr(item, "fixturenames", [])
    if "_rtoweb_options" in names and "db" not in names:
        names.append("db")


@pytest.fixture
def _rtoweb_options(request: pytest.FixtureRequest) -> Options:
    """A test's marker goes before its module's. This also opens the database."""
    from django.apps import apps

    if not (
        apps.ready and apps.is_installed("rtoweb.core.plants") and request.config.pluginmanager.hasplugin("django")
    ):
        pytest.fail(f"The rtoweb_ fixtures need RTOweb's Django settings. {SETUP}", pytrace=False)
    request.getfixturevalue("db")
    chosen: dict[str, Any] = {}
    for marker in reversed(list(request.node.iter_markers("rtoweb"))):
        chosen |= dict(zip(["plant"], marker.args, strict=bool(marker.args))) | dict(marker.kwargs)
    return Options(**chosen)


@pytest.fixture
def rtoweb_plant(_rtoweb_options: Options, pytestconfig: pytest.Config) -> Plant:
    """The marker's plant, with its scenarios and measurement sets."""
    from rtoweb.testing import steps

    return steps.load(_rtoweb_options.plant, _rtoweb_options.data, pytestconfig.rootpath)


@pytest.fixture
def rtoweb_run(_rtoweb_options: Options, rtoweb_plant: Plant) -> Run:
    """A solved run of the marker's scenario, or else the first, on the last measurement set."""
    from rtoweb.testing import steps

    return steps.solve(rtoweb_plant, _rtoweb_options.scenario, _rtoweb_options.solver)


@pytest.fixture
def rtoweb_setpoints(rtoweb_run: Run) -> Publication:
    """The setpoints of `rtoweb_run`, published and current."""
    from rtoweb.control.setpoints.services import publish

    return publish(rtoweb_run.job.created_by, rtoweb_run)


@pytest.fixture
def rtoweb_user(_rtoweb_options: Options) -> User:
    """A user with the marker's role on every plant."""
    from rtoweb.core.accounts.roles import Role
    from rtoweb.core.accounts.services import set_user

    return set_user(_rtoweb_options.role, Role(_rtoweb_options.role))


@pytest.fixture
def rtoweb_token(rtoweb_user: User) -> str:
    """The API token of `rtoweb_user`, for an HTTP client of your own and pytest-django's `live_server`."""
    from rtoweb.core.accounts.services import issue_token

    return issue_token(rtoweb_user, "Tests")


@pytest.fixture
def rtoweb_client(rtoweb_user: User, rtoweb_token: str) -> APIClient:
    """A test client that is signed in to the pages and sends the token to the API."""
    from rest_framework.test import APIClient

    client = APIClient(headers={"Authorization": f"Bearer {rtoweb_token}"})
    client.force_login(rtoweb_user)
    return client


@pytest.fixture
def rtoweb_work(_rtoweb_options: Options) -> Callable[[], None]:
    """A function that does all queued jobs, as no worker runs in a test."""
    from rtoweb.testing.jobs import work_off

    return work_off
