"""What Kombu does by itself with TLS and with a folder, and what RTOweb makes of it."""

import os
import socket
import ssl
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import Empty

import pytest
import trustme
from kombu import Connection, Exchange, Queue

from modelsvc.findings import InputError
from rtoweb.core.common import environment
from rtoweb.core.jobs import broker, folder_broker
from tests.services import Redis, silenced

AUTHORITY = trustme.CA()


@pytest.fixture
def over_tls(tmp_path, monkeypatch):
    """Connects to a server with a certificate for this name. Returns what the server was told, and our message."""
    AUTHORITY.cert_pem.write_to_path(tmp_path / "authority.pem")

    def listen(listener, context):
        with suppress(OSError), context.wrap_socket(listener.accept()[0], server_side=True) as client:
            return client.recv(1000)
        return b""

    def connect(name, query):
        AUTHORITY.issue_cert(name).configure_cert(context := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER))
        with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as threads:
            query = query.replace("FILE", str(tmp_path / "authority.pem"))
            monkeypatch.setenv("REDIS_URL", f"rediss://:s3cret@127.0.0.1:{listener.getsockname()[1]}/0{query}")
            listener.settimeout(10)
            heard = threads.submit(listen, listener, context)
            with pytest.raises(broker.FAULTS) as fault, Connection(environment.broker("REDIS_URL")) as connection:
                connection.ensure_connection(max_retries=0)
            return heard.result(), broker.explained(fault.value)

    return connect


@pytest.mark.parametrize(
    ("name", "query", "reason"),
    [
        ("127.0.0.1", "", "unable to get local issuer certificate"),
        ("other.example", "?ssl_ca_certs=FILE", "IP address mismatch"),
    ],
)
def test_a_broker_that_is_not_trusted_gets_no_password(over_tls, name, query, reason):
    heard, message = over_tls(name, query)
    assert heard == b""
    assert message.startswith(f"The broker's certificate is not trusted: {reason}") and "ssl_ca_certs" in message


@pytest.mark.parametrize(
    ("name", "query"), [("127.0.0.1", "?ssl_ca_certs=FILE"), ("other", "?ssl_cert_reqs=CERT_NONE")]
)
def test_a_private_authority_can_be_named_or_the_check_switched_off(over_tls, name, query):
    assert b"s3cret" in over_tls(name, query)[0]


@pytest.mark.parametrize(
    "query", ["ssl_ca_certs=/no/such.pem", f"ssl_ca_certs={__file__}", "ssl_cert_reqs=yes"], ids=len
)
def test_a_wrong_tls_option_is_refused_at_the_start(monkeypatch, query):
    monkeypatch.setenv("REDIS_URL", f"rediss://broker.example?{query}")
    with pytest.raises(InputError, match=r"^REDIS_URL"):
        environment.broker("REDIS_URL")


@pytest.fixture
def folder(tmp_path):
    folder_broker.Transport.global_state.clear()  # Kombu remembers which queues a process has declared, in any folder
    (queue := tmp_path / "queue").mkdir()
    options = {"data_folder_in": queue, "data_folder_out": queue, "control_folder": tmp_path / "control"}
    with Connection(transport=folder_broker.Transport, transport_options=options) as connection:
        yield connection, queue
    folder_broker.Transport.global_state.clear()


@pytest.mark.parametrize("content", [b"", b'{"body": "W1s', b"\0\0\xff", b"null", b"{}"])
def test_a_damaged_message_is_dropped_and_the_next_one_delivered(folder, content):
    connection, files = folder
    (files / "0_damaged.prompt.msg").write_bytes(content)
    with connection.SimpleQueue("prompt", no_ack=True) as queue:
        queue.put({"job": 7})
        assert queue.get_nowait().payload == {"job": 7}
        with pytest.raises(Empty):
            queue.get_nowait()
    assert not list(files.iterdir())


def test_an_empty_table_of_queues_is_made_anew(folder):
    connection, files = folder
    (control := files.with_name("control")).mkdir()
    (control / "prompt.exchange").touch()
    with connection.SimpleQueue("prompt", no_ack=True) as queue:
        queue.put({"job": 7})
        assert queue.get_nowait().payload == {"job": 7}


def test_old_questions_to_workers_are_cleared_away_and_old_jobs_are_not(folder):
    connection, files = folder
    for name in ("0_a.prompt@host.celery.pidbox.msg", "0_b.prompt.msg"):
        (files / name).touch()
        os.utime(files / name, (0, 0))
    replies = Queue("replies", Exchange("replies"), channel=connection.default_channel)
    replies.declare()
    replies.delete()
    assert [each.name for each in files.iterdir()] == ["0_b.prompt.msg"]


@pytest.mark.skipif(os.name != "posix", reason="stops a process with a signal")
@pytest.mark.parametrize("answer", ["ack", "reject"])
def test_a_worker_takes_the_next_job_although_redis_was_silent_when_it_finished_the_last(answer):
    with Redis() as redis, Connection(redis.url, transport_options={"socket_timeout": 0.3}) as connection:
        queue = connection.SimpleQueue("jobs")
        queue.consumer.qos(prefetch_count=1)
        queue.put("first")
        queue.put("second")
        first = queue.get(timeout=10)
        with silenced(redis.process.pid), pytest.raises(connection.connection_errors):
            getattr(first, answer)()
        assert queue.get(timeout=5).payload == "second"
