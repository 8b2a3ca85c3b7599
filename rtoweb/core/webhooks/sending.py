"""One signed request, by the Standard Webhooks scheme: to an allowed host, through no proxy and after no redirect."""

import base64
import hmac
import secrets
import socket
import ssl
import threading
from collections.abc import Iterable
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from time import time
from urllib.parse import quote, urlsplit

from modelsvc.findings import refusal
from rtoweb import __version__
from rtoweb.core.common.reach import Reach
from rtoweb.core.common.tls import distrust, trusting

REACH = Reach("webhook", "WEBHOOK_HOSTS", "Leave them out: the signature tells the receiver who is sending.")
PORTS = {"https": 443, "http": 80}
TIMEOUT_SECONDS = 10.0  # to connect, and as long again for the answer
_PREFIX = "whsec_"
_URL_MARKS = "%/?:@!$&'()*+,;=[]"  # which stay as they were typed


def new_secret() -> str:
    return _PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def signed_headers(message_id: str, body: bytes, keys: Iterable[str]) -> dict[str, str]:
    """With a signature for each of the secrets in `keys`."""
    timestamp = str(int(time()))
    content = f"{message_id}.{timestamp}.".encode() + body
    digests = (hmac.digest(base64.b64decode(key.removeprefix(_PREFIX)), content, "sha256") for key in keys)
    return {
        "Content-Type": "application/json",
        "User-Agent": f"RTOweb/{__version__}",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(f"v1,{base64.b64encode(digest).decode()}" for digest in digests),
    }


def post(url: str, certificate: str, headers: dict[str, str], body: bytes) -> int:
    """The status of the answer, whose body is never read. Raises InputError, in words that hold nothing secret."""
    REACH.check_url(url, PORTS)
    parts = urlsplit(url)
    host, port = parts.hostname or "", parts.port or PORTS[parts.scheme]
    target = quote((parts.path or "/") + (f"?{parts.query}" if parts.query else ""), safe=_URL_MARKS)
    connection = (
        HTTPSConnection(host, port, timeout=TIMEOUT_SECONDS, context=trusting(certificate))
        if parts.scheme == "https"
        else HTTPConnection(host, port, timeout=TIMEOUT_SECONDS)
    )
    try:
        with closing(connection):
            connection.connect()
            return _exchange(connection, target, headers, body)
    except ssl.SSLCertVerificationError as error:
        raise distrust(error) from None
    except TimeoutError:
        raise refusal("webhook-silent", f"The receiver gave no answer within {TIMEOUT_SECONDS:g} s.") from None
    except HTTPException:
        raise refusal("webhook-answer", "The answer broke off, or is not HTTP.") from None
    except OSError as error:
        cause = error.strerror or type(error).__name__
        raise refusal("webhook-unreachable", f"The receiver cannot be reached: {cause}.") from None


def _exchange(connection: HTTPConnection, target: str, headers: dict[str, str], body: bytes) -> int:
    """A socket's timeout starts again with every byte, so a timer ends an answer that only trickles."""
    line, is_late = connection.sock, threading.Event()

    def hang_up() -> None:
        is_late.set()
        with suppress(OSError):
            line.shutdown(socket.SHUT_RDWR)

    timer = threading.Timer(TIMEOUT_SECONDS, hang_up)
    timer.start()
    try:
        connection.request("POST", target, body, headers)
        with connection.getresponse() as answer:
            return answer.status
    except (HTTPException, OSError) as error:
        raise (TimeoutError() if is_late.is_set() else error) from None
    finally:
        timer.cancel()
