"""Requests to a PI Web API server: GET only, to its one host, through no proxy and after no redirect."""

import json
import ssl
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection, IncompleteRead
from time import monotonic, sleep
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from modelsvc.findings import InputError, refusal
from rtoweb.core.common.tls import distrust, trusting
from rtoweb.inputs.links.source import TIMEOUT_SECONDS

MOST_BYTES = 50_000_000  # of one answer; a full one has about 10 MB
BUSY_PAUSES = (0.2, 1, 3)  # seconds after each "too many requests" in a row
TOO_MANY = "pi-too-many"  # the code of the refusal to return as many items as were asked for


class Client:
    def __init__(self, url: str, authorization: str, certificate: str) -> None:
        parts = urlsplit(url)
        self._root = quote(parts.path.rstrip("/"), safe="/%")
        self._headers = {"Accept": "application/json", "Cache-Control": "no-cache"}
        if authorization:
            self._headers["Authorization"] = authorization
        self._connection = (
            HTTPSConnection(parts.netloc, timeout=TIMEOUT_SECONDS, context=trusting(certificate))
            if parts.scheme == "https"
            else HTTPConnection(parts.netloc, timeout=TIMEOUT_SECONDS)
        )

    def close(self) -> None:
        self._connection.close()

    def items(self, path: str, /, **query: Any) -> list[dict[str, Any]]:
        """The `Items` of an answer. A list in the query repeats its parameter."""
        target = f"{self._root}/{path}?{urlencode(query, doseq=True, quote_via=quote)}"
        response, body = self._get(target)
        for pause in BUSY_PAUSES:
            if response.status == HTTPStatus.TOO_MANY_REQUESTS:
                sleep(pause)
                response, body = self._get(target)
        answer = _parsed(body)
        if response.status not in (HTTPStatus.OK, HTTPStatus.MULTI_STATUS):
            raise _refused(response, errors_in(answer))
        if errors := errors_in(answer):  # it failed after it had sent its status
            raise refusal("pi-error", f"PI Web API broke off its answer: {errors}")
        items = answer.get("Items")
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise _not_pi("The answer is not one of PI Web API.")
        return items

    def _get(self, target: str) -> tuple[HTTPResponse, bytes]:
        was_open = self._connection.sock is not None
        try:
            self._connection.request("GET", target, headers=self._headers)
            response = self._connection.getresponse()
            return response, _body(response)
        except Exception as error:
            self.close()  # the rest of this answer must not pass for the next
            if isinstance(error, ssl.SSLCertVerificationError):
                raise distrust(error) from None
            if was_open and isinstance(error, ConnectionError | ssl.SSLEOFError):  # servers drop idle connections
                return self._get(target)
            if isinstance(error, HTTPException):
                raise refusal("pi-error", "The answer broke off, or is not HTTP.") from None
            raise


def errors_in(item: dict[str, Any]) -> str:
    """What PI Web API says is wrong with an answer, a stream or a value. Any of them may come with status 200."""
    said = []
    for holder in (item, item.get("WebException"), item.get("Exception")):
        errors = (holder.get("Errors") if isinstance(holder, dict) else None) or []
        for error in errors if isinstance(errors, list) else [errors]:
            message = error.get("Message", error) if isinstance(error, dict) else error
            said += message if isinstance(message, list) else [message]
    unexplained = "No reason is given." if item.get("WebException") else ""
    return " ".join(map(str, said))[:300] or unexplained


def _body(response: HTTPResponse) -> bytes:
    body, deadline = bytearray(), monotonic() + 3 * TIMEOUT_SECONDS
    while part := response.read1(1 << 16):
        body += part
        if len(body) > MOST_BYTES:
            raise refusal("pi-error", f"The answer has more than {MOST_BYTES:,} bytes, which is the limit.")
        if monotonic() > deadline:
            raise TimeoutError
    if response.length:  # what is left of the stated length
        raise IncompleteRead(bytes(body))
    response.close()
    return bytes(body)


def _parsed(body: bytes) -> dict[str, Any]:
    try:
        answer = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    return answer if isinstance(answer, dict) else {}


def _not_pi(message: str) -> InputError:
    return refusal("pi-address", message, "The address usually ends in /piwebapi.", subject="url")


def _refused(response: HTTPResponse, errors: str) -> InputError:
    status = response.status
    if 300 <= status < 400:
        message = "The server redirects to another address, and a link follows no redirect."
        return refusal("pi-redirect", message, "Give the address at which PI Web API itself answers.", subject="url")
    if status == HTTPStatus.UNAUTHORIZED:
        offered = response.getheader("WWW-Authenticate", "").lower()
        if "negotiate" in offered and "basic" not in offered and "bearer" not in offered:
            message = "The server offers only Kerberos, with which a link cannot sign in."
            return refusal("pi-sign-in", message, "Its administrator can add Basic to AuthenticationMethods.")
        return refusal("pi-sign-in", "The server refused the sign-in.", "Check the user and password, or the token.")
    if status == HTTPStatus.NOT_FOUND and not errors:
        return _not_pi("The server has nothing at this address.")
    too_many = status == HTTPStatus.BAD_REQUEST and "maximum allowed" in errors
    return refusal(TOO_MANY if too_many else "pi-error", f"PI Web API answered with status {status}.", errors)
