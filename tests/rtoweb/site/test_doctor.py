from unittest.mock import Mock

import pytest
from django.db import OperationalError
from kombu import Connection

from rtoweb.celery import app
from rtoweb.cli import main
from rtoweb.core.people.single_sign_on.options import Options
from rtoweb.inputs.links.services import save_link
from tests.mail_server import MailServer
from tests.rtoweb.inputs.links.conftest import bench  # noqa: F401
from tests.services import free_port

pytestmark = pytest.mark.slow


@pytest.fixture
def mail_server(settings):
    settings.FINDINGS_TO = ["shift@example.org"]
    with MailServer() as server:
        yield server.serve_django(settings)


@pytest.fixture
def doctor(engineer, plant, bench, mail_server, capsys, monkeypatch):  # noqa: F811
    """Runs the command on a site with a link. Returns its exit status and its text, on one line."""
    monkeypatch.setattr("rtoweb.site.server.doctor.load_django", Mock())
    save_link(engineer, plant, {"kind": "bench", "name": "DCS", "tags": {"FI-1": "a", "FI-2": "b"}})
    bench.give("a", 100)
    return lambda: (main(["doctor"]), " ".join(capsys.readouterr().out.split()))


def test_a_sound_site_passes_and_no_mail_is_sent(doctor, mail_server):
    status, text = doctor()
    assert (status, mail_server.received) == (0, []), text
    assert "for shift@example.org" in text and "a value for 1 of 2 tags" in text and text.endswith("All is well.")


def test_each_fault_is_named_with_what_to_do(doctor, bench, settings, monkeypatch):  # noqa: F811
    nowhere = f"127.0.0.1:{free_port()}"
    monkeypatch.setattr("gekko.GEKKO.solve", Mock(side_effect=OSError("libgfortran.so.5: cannot open")))
    monkeypatch.setenv("REDIS_URL", f"redis://:s3cret@{nowhere}")
    monkeypatch.setattr(app, "connection_for_write", lambda: Connection(f"redis://:s3cret@{nowhere}"))
    settings.CHANGES_TO, settings.SINGLE_SIGN_ON = ["nobody@example.org"], Options(f"http://{nowhere}", "rtoweb")
    del bench.units["b"]
    status, text = doctor()
    assert status == 1 and text.endswith("5 checks failed.") and "ok IPOPT" in text and "s3cret" not in text
    for advice in (
        "Install the system's package libgfortran5.",
        "Check that it runs, and REDIS_URL.",
        "refuses nobody@example.org: 550 no such user.",
        "The provider does not answer.",
        "FI-2: The source has no such point.",
    ):
        assert advice in text


def test_the_other_checks_go_on_without_the_database(doctor, monkeypatch):
    monkeypatch.setattr("rtoweb.site.server.doctor.MigrationExecutor", Mock(side_effect=OperationalError("refused")))
    status, text = doctor()
    assert status == 1 and "Check DATABASE_URL." in text and "ok Mail" in text and "Links Not tried" in text
