import pytest

from modelsvc.findings import InputError
from rtoweb.core.common import environment
from rtoweb.core.common.mail import MailRefused, recipients, send_mail
from tests.mail_server import MailServer

BOTH = ["shift@example.org", "lab@example.org"]


@pytest.fixture
def server(settings):
    with MailServer() as server:
        yield server.serve_django(settings)


@pytest.mark.parametrize(
    "text",
    [
        "shift@example.org,lab@example.org",
        "shift@example.org;lab@example.org;",
        " shift@example.org ; lab@example.org\nshift@example.org",
        "Day shift <shift@example.org>; Lab, north <lab@example.org>",
        "shift@example.org, Lab<lab@example.org>",
        '"Shift; day" <shift@example.org>, "lab@example.org" <lab@example.org>',
    ],
)
def test_a_list_reaches_everyone_however_it_is_written(server, text):
    send_mail("FI-4\nis biased", "By 3 °C.", recipients(text, "The list"), [("day.csv", b"a,b", "text/csv")])
    [(to, message)] = server.received
    assert (to, message["Subject"]) == (BOTH, "FI-4 is biased")
    assert [each.get_filename() for each in message.iter_attachments()] == ["day.csv"]


@pytest.mark.parametrize("wrong", ["lab", "lab@", "@example.org", "a@example.org/b@example.org", "<lab@example.org"])
def test_what_is_no_address_is_refused_by_name(monkeypatch, wrong):
    monkeypatch.setenv("RTOWEB_FINDINGS_TO", f"shift@example.org; {wrong}")
    with pytest.raises(InputError, match=f'RTOWEB_FINDINGS_TO holds "{wrong}"'):
        environment.addresses("RTOWEB_FINDINGS_TO")


def test_the_sender_keeps_a_name_that_holds_a_comma(server, settings, monkeypatch):
    monkeypatch.setenv("RTOWEB_MAIL_FROM", "RTOweb, north <rto@example.org>")
    settings.DEFAULT_FROM_EMAIL = environment.sender("RTOWEB_MAIL_FROM", "")
    send_mail("Subject", "Text", BOTH)
    assert server.received[0][1]["From"] == '"RTOweb, north" <rto@example.org>'


@pytest.mark.parametrize("wrong", ["mail.example.org:25", "smtp://mail.example.org:port", "smtp://rto:se/cret@mail"])
def test_a_mail_servers_address_that_cannot_be_read_is_refused_without_its_password(monkeypatch, wrong):
    monkeypatch.setenv("RTOWEB_SMTP_URL", wrong)
    with pytest.raises(InputError, match=r"^RTOWEB_SMTP_URL cannot be read\. Write it as smtp://HOST:PORT"):
        environment.url("RTOWEB_SMTP_URL", "smtp", "smtps")


def test_a_refused_recipient_is_logged_and_does_not_stop_the_others(server, caplog):
    send_mail("Subject", "Text", ["nobody@example.org", *BOTH])
    assert server.received[0][0] == BOTH
    assert "refuses nobody@example.org: 550 no such user" in caplog.text
    with pytest.raises(MailRefused):
        send_mail("Subject", "Text", ["nobody@example.org"])


@pytest.mark.parametrize("command", ["GREETING", "RCPT", "DATA"])
def test_a_silent_server_is_given_up(server, settings, command):
    server.silent_at, settings.EMAIL_TIMEOUT = command, 0.2
    with pytest.raises(OSError, match="timed out"):
        send_mail("Subject", "Text", BOTH)
