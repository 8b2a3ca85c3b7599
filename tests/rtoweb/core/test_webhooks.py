"""Webhooks, against receivers on loopback. The Standard Webhooks project's own library verifies the signatures."""

import json
import ssl
import threading
import time
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import trustme
from django.db import transaction
from django.db.models import F
from django.utils import timezone
from standardwebhooks import Webhook as Verifier
from standardwebhooks import WebhookVerificationError

from rtoweb.control.setpoints.models import Publication
from rtoweb.control.setpoints.services import publish, withdraw
from rtoweb.core.audit.models import Entry
from rtoweb.core.webhooks import outbox, sending, services
from rtoweb.core.webhooks.models import Delivery, Webhook
from rtoweb.inputs.measurements.services import import_readings
from rtoweb.monitoring.worklist.diagnosing import DIAGNOSIS
from rtoweb.testing.jobs import work_off
from tests.rtoweb.support import HEADER, text_of

pytestmark = pytest.mark.slow

API, PATH = "/api/v1/plants/column/webhooks/", "/hooks/private-path?key=private-key"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append((self.path, dict(self.headers), body))
        if self.server.status == "trickle":
            for byte in b"HTTP/1.1 200 OK\r\n":
                self.wfile.write(bytes([byte]))
                time.sleep(0.05)
            return
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


class Receiver(ThreadingHTTPServer):
    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.received, self.status, self.host = [], 204, f"127.0.0.1:{self.server_port}"
        self.url = f"{'https' if tls else 'http'}://{self.host}{PATH}"
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        pass  # the sender has hung up

    def verified(self, secret):
        return [Verifier(secret).verify(body, headers) for _, headers, body in self.received]


@pytest.fixture
def receiver(settings):
    with Receiver() as started:
        settings.WEBHOOK_HOSTS = [started.host]
        yield started


@pytest.fixture
def secret(api, plant, receiver):
    return api.post(API, {"url": receiver.url}, format="json").json()["secret"]


@pytest.fixture
def deliver(monkeypatch):
    """Does what beat and a bulk worker would, after some time has passed."""
    sent = []
    monkeypatch.setattr(outbox.app, "send_task", lambda name, args, queue, **_: sent.append((name, args, queue)))

    def deliver(**later):
        ago = timedelta(**later)
        Delivery.objects.update(due_at=F("due_at") - ago, created_at=F("created_at") - ago)
        Webhook.objects.update(held_until=F("held_until") - ago, secret_set_at=F("secret_set_at") - ago)
        outbox.wake_due()
        while sent:
            name, arguments, queue = sent.pop()
            assert (name, queue) == ("rtoweb.webhooks.tasks.deliver", "bulk")  # the cycle runs in the other queue
            outbox.take_turn(*arguments)

    return deliver


@pytest.fixture
def send_test(api, deliver):
    def send_test(**later):
        address = f"{API}{Webhook.objects.get().pk}/"
        assert api.post(f"{address}test/").status_code == 202
        deliver(**later)
        return api.get(f"{address}deliveries/").json()["results"][0]

    return send_test


def test_setpoints_arrive_signed_and_as_a_client_would_pull_them(
    api, engineer, plant, solve, receiver, secret, deliver
):
    publish(engineer, solve("summer"))
    assert receiver.received == []  # publishing waits for no receiver
    deliver()
    pulled = api.get("/api/v1/plants/column/setpoints/").json()
    withdraw(engineer, plant)
    deliver()
    published, withdrawn = receiver.verified(secret)
    assert (published["type"], published["plant"], published["data"]) == ("setpoints.published", "column", pulled)
    assert published["data"]["setpoints"]["feed"]["value"] == pytest.approx(120)
    assert (withdrawn["type"], withdrawn["data"]["setpoints"]) == ("setpoints.withdrawn", {})

    path, headers, body = receiver.received[0]
    assert path == PATH
    with pytest.raises(WebhookVerificationError):
        Verifier(secret).verify(body.replace(b"column", b"colunn"), headers)


@pytest.mark.parametrize("fate", ["expired", "withdrawn", "replaced"])
def test_a_late_retry_has_no_setpoints_that_have_ceased_to_hold(
    fate, engineer, plant, solve, receiver, secret, deliver
):
    run, receiver.status = solve("summer"), 503
    publish(engineer, run)
    deliver()
    if fate == "expired":
        Publication.objects.update(valid_until=timezone.now())
    elif fate == "withdrawn":
        withdraw(engineer, plant)
    else:
        publish(engineer, run)
    receiver.status = 200
    deliver(seconds=5)
    first, retry = receiver.verified(secret)[:2]
    assert (first["data"]["status"], retry["data"]["status"], retry["data"]["setpoints"]) == ("current", fate, {})
    assert not {"fixed", "as_read"} & retry["data"].keys()
    assert receiver.received[0][1]["webhook-id"] == receiver.received[1][1]["webhook-id"]


def test_a_finding_is_told_once_and_only_to_those_who_chose_it(api, engineer, plant, receiver, secret, deliver):
    api.post(API, {"url": receiver.url, "events": ["setpoints.published"]}, format="json")
    api.post(API, {"url": receiver.url, "enabled": False}, format="json")
    rows = [f"2025-03-01 {h:02}:00,{100 + h / 10},{100 - h / 10},{115 + h / 10},{60 + h / 10},," for h in range(12)]
    import_readings(engineer, plant, (HEADER + "\n".join(rows)).encode(), "biased.csv")
    for _ in range(2):
        DIAGNOSIS.start(engineer, plant)
        work_off()
        deliver()
    told = [(each["type"], each["data"]["id"]) for each in receiver.verified(secret)]
    assert told == [("finding.opened", each.pk) for each in plant.findings.reverse()]
    assert ["FI-3"] in [each["data"]["suspects"] for each in receiver.verified(secret)]


def test_nothing_is_sent_for_a_transaction_that_rolled_back(engineer, solve, receiver, secret, deliver):
    run = solve("summer")
    with transaction.atomic():
        publish(engineer, run)
        transaction.set_rollback(True)
    deliver()
    assert receiver.received == []


def test_retries_back_off_and_end_after_three_days(engineer, solve, receiver, secret, deliver):
    receiver.status = 500
    publish(engineer, solve("summer"))
    deliver()
    for count, seconds in enumerate([5, 30, 120, 600, 1800, 3600, 3600], 1):
        assert (Delivery.objects.get().due_at - Delivery.objects.get().attempted_at).total_seconds() == seconds
        deliver()
        assert len(receiver.received) == count
        deliver(seconds=seconds)
    deliver(days=3)
    assert Delivery.objects.get().status == "failed"
    deliver(days=30)
    assert (len(receiver.received), Delivery.objects.count()) == (9, 0)


def test_a_message_outlives_the_worker_that_died_with_it(engineer, solve, receiver, secret, deliver):
    publish(engineer, solve("summer"))
    Webhook.objects.update(held_until=timezone.now() + outbox.HOLD)
    outbox.take_turn(Webhook.objects.get().pk)
    assert receiver.received == []
    deliver(minutes=1)
    deliver(minutes=1)
    assert len(receiver.received) == 1


def test_a_receiver_that_trickles_costs_one_timeout_a_turn(engineer, solve, receiver, secret, deliver, monkeypatch):
    monkeypatch.setattr(sending, "TIMEOUT_SECONDS", 0.2)
    run, receiver.status = solve("summer"), "trickle"
    for _ in range(3):
        publish(engineer, run)
    deliver()
    assert [each.problem for each in Delivery.objects.all()] == ["", "", "The receiver gave no answer within 0.2 s."]


def test_no_redirect_is_followed(receiver, secret, send_test):
    receiver.status = 307
    sent = send_test()
    assert (sent["status"], sent["http_status"], len(receiver.received)) == ("failed", 307, 1)
    assert "follows no redirect" in sent["problem"]


def test_the_host_is_checked_when_it_is_given_and_at_each_delivery(api, receiver, secret, send_test, settings):
    with Receiver() as unlisted:
        for url in (unlisted.url, f"http://user:word@{receiver.host}/", f"ftp://{receiver.host}/", receiver.host):
            assert api.post(API, {"url": url}, format="json").status_code == 400
            assert api.patch(f"{API}{Webhook.objects.get().pk}/", {"url": url}, format="json").status_code == 400
        settings.WEBHOOK_HOSTS = []
        assert "RTOWEB_WEBHOOK_HOSTS" in send_test()["problem"]
        assert unlisted.received == receiver.received == []


def test_over_tls_only_a_trusted_receiver_is_told(api, plant, send_test, settings):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    with Receiver(tls) as receiver:
        settings.WEBHOOK_HOSTS = [receiver.host]
        address = f"{API}{api.post(API, {'url': receiver.url}, format='json').json()['id']}/"
        assert "not trusted" in send_test()["problem"]
        assert api.patch(address, {"certificate": "rubbish"}, format="json").status_code == 400
        api.patch(address, {"certificate": authority.cert_pem.bytes().decode()}, format="json")
        assert (send_test()["status"], len(receiver.received)) == ("delivered", 1)


def test_the_old_secret_signs_beside_the_new_one_for_a_day(api, receiver, secret, send_test):
    new = api.post(f"{API}{Webhook.objects.get().pk}/secret/").json()["secret"]
    send_test()
    assert receiver.verified(secret) == receiver.verified(new)
    send_test(days=1)
    assert len(receiver.verified(new)) == 2
    with pytest.raises(WebhookVerificationError):
        receiver.verified(secret)


def test_secret_and_path_are_in_no_log_row_page_or_later_answer(api, pages, receiver, secret, send_test, caplog):
    caplog.set_level("DEBUG")
    receiver.status = 500
    answers = [send_test(), api.get(API).json(), list(Webhook.objects.values()), list(Entry.objects.values())]
    page = text_of(pages.get("/plants/column/links/"))
    form = text_of(pages.get(f"/plants/column/webhooks/{Webhook.objects.get().pk}/edit/"))
    everything = json.dumps(answers, default=str) + page + form + caplog.text
    assert secret.removeprefix("whsec_") not in everything
    assert "private-" not in everything
    assert "Failing" in page and "answered with status 500" in page
    assert Entry.objects.filter(what=f"Added webhook {receiver.host}", plant="column").exists()


def test_the_form_keeps_what_was_typed_and_shows_the_secret_once(pages, plant, receiver, send_test):
    typed = {"name": "Maintenance", "url": "https://never-contacted.invalid/x", "events": ["finding.opened"]}
    refused = pages.post("/plants/column/webhooks/new/", typed)
    assert refused.status_code == 400
    assert "may not reach never-contacted.invalid" in text_of(refused) and 'value="Maintenance"' in text_of(refused)
    added = pages.post("/plants/column/webhooks/new/", typed | {"url": receiver.url})
    assert "no-store" in added["Cache-Control"]
    pages.post(f"/plants/column/webhooks/{Webhook.objects.get().pk}/edit/", typed | {"url": "", "name": "Work orders"})
    send_test()
    assert receiver.verified(added.context["secret"])[0]["type"] == "webhook.test"


def test_under_another_secret_key_a_webhook_says_so_and_can_be_deleted(engineer, receiver, secret, deliver, settings):
    settings.SECRET_KEY = "another"
    services.send_test(engineer, Webhook.objects.get())
    deliver()
    assert "another secret key" in Delivery.objects.get().problem
    services.delete_webhook(engineer, Webhook.objects.get())
    assert (receiver.received, Delivery.objects.count()) == ([], 0)
