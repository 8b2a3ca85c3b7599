"""One session with an OPC UA server. asyncua's event loop has a thread of its own, so that callers can block.

It never reconnects by itself: its user must first find out what happened meanwhile.
"""

import asyncio
import hashlib
import threading
from collections.abc import Callable, Coroutine, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from asyncua import Client, ua
from asyncua.client.ua_client import UaClientState
from asyncua.crypto import security_policies
from asyncua.crypto.uacrypto import CertProperties

from modelsvc.findings import InputError, listing, refusal
from rtoweb.core.opcua.credentials import Credentials
from rtoweb.core.opcua.endpoint import Endpoint

Item = TypeVar("Item")

MODES = {
    "sign-and-encrypt": ua.MessageSecurityMode.SignAndEncrypt,
    "sign": ua.MessageSecurityMode.Sign,
    "none": ua.MessageSecurityMode.None_,
}
POLICIES = (  # the strongest first. The standard has deprecated the others
    security_policies.SecurityPolicyAes256Sha256RsaPss,
    security_policies.SecurityPolicyBasic256Sha256,
    security_policies.SecurityPolicyAes128Sha256RsaOaep,
)
TIMEOUT_SECONDS = 10
NEVER = 1e9  # for asyncua's probes, which end a session at one slow answer. The subscription has its own keep-alive
SESSION_SECONDS = 120  # for which a server keeps the session of a client that has died
CLOSING_SECONDS = 1
MOST_NODES = 500  # in a request, unless the server allows fewer
SIGN_IN_FAULTS = ("BadUserAccessDenied", "BadIdentityTokenRejected", "BadIdentityTokenInvalid")


class Session:
    def __init__(self, settings: Endpoint, name: str, credentials: Callable[[], Credentials]) -> None:
        """`name` is the client's, as on its certificate. That is asked for only if the connection is secure."""
        self.settings, self._credentials = settings, credentials
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="opc-ua", daemon=True)
        self._thread.start()
        self._client = Client(settings.url_with_port, TIMEOUT_SECONDS, watchdog_intervall=NEVER)
        self._client.name = self._client.description = name
        self._client.application_uri = self._client.product_uri = "urn:rtoweb"
        self._client.session_timeout = 1000 * SESSION_SECONDS
        self.services = self._client.uaclient
        self._limits: dict[str, int] = {}

    def connect(self) -> None:
        endpoints = self.run(self._client.connect_and_get_server_endpoints())
        self._secure(endpoints)
        if self.settings.user:
            self._client.set_user(self.settings.user)
            self._client.set_password(self.settings.password.get_secret_value())
        try:
            self.run(self._client.connect())
        except Exception as error:
            raise self._why_not(error) from None
        state = self.value_of(ua.ObjectIds.Server_ServerStatus_State)
        if state:  # while it starts, its nodes and their history may seem not to exist
            raise refusal("opc-ua", f"The server is not running: its state is {ua.ServerState(state).name}.")

    def close(self) -> None:
        with suppress(Exception):
            asyncio.run_coroutine_threadsafe(self._disconnect(), self._loop).result(3 * CLOSING_SECONDS)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join(CLOSING_SECONDS)
        if not self._thread.is_alive():
            self._loop.close()

    def run(self, request: Coroutine[Any, Any, Any]) -> Any:
        try:
            # asyncua times each request. This only keeps a fault of its own from holding the caller for ever.
            return asyncio.run_coroutine_threadsafe(request, self._loop).result(6 * TIMEOUT_SECONDS)
        except ua.UaStatusCodeError as error:
            raise refused(ua.StatusCode(error.code)) from None

    def check(self) -> None:
        if self.services.state is not UaClientState.CONNECTED:
            raise refusal("opc-ua", "The connection to the server was lost.")

    def in_parts(self, service: str, items: Sequence[Item], most: int = MOST_NODES) -> Iterator[Sequence[Item]]:
        """The items in as many parts as the server's limit on that service asks for."""
        if service not in self._limits:
            limit = getattr(ua.ObjectIds, f"Server_ServerCapabilities_OperationLimits_Max{service}")
            self._limits[service] = self.value_of(limit) or MOST_NODES
        size = min(self._limits[service], most)
        return (items[at : at + size] for at in range(0, len(items), size))

    def each(self, service: str, items: Sequence[Any], ask: Callable[[list[Any]], Coroutine]) -> list[Any]:
        """The server's result for each item."""
        return [result for part in self.in_parts(service, items) for result in self.run(ask(list(part)))]

    def read(self, nodes: Sequence[ua.NodeId], attribute: int = ua.AttributeIds.Value) -> list[ua.DataValue]:
        """With each value's status, which asyncua's `read_values` would drop."""
        return self.each("NodesPerRead", nodes, lambda part: self._read(part, attribute))

    def value_of(self, standard_node: int) -> Any:
        """None if the server does not have it."""
        [found] = self.run(self._read([ua.NodeId(standard_node)], ua.AttributeIds.Value))
        return found.Value.Value

    def _read(self, nodes: list[ua.NodeId], attribute: int) -> Coroutine:
        wanted = [ua.ReadValueId(NodeId=node, AttributeId=attribute) for node in nodes]
        return self.services.read(ua.ReadParameters(TimestampsToReturn=ua.TimestampsToReturn.Both, NodesToRead=wanted))

    def _secure(self, endpoints: list[ua.EndpointDescription]) -> None:
        """Only the endpoints' security is used. The addresses that they name are never connected to."""
        mode = MODES[self.settings.security]
        offered = {each.SecurityPolicyUri: each for each in endpoints if each.SecurityMode == mode}
        if not offered:
            modes = [name for name, value in MODES.items() if any(each.SecurityMode == value for each in endpoints)]
            message = f"The server does not offer the security {self.settings.security}."
            raise refusal("opc-ua", message, f"It offers {listing(modes) or 'no other'}.", subject="security")
        if self.settings.security == "none":
            return
        if not (policy := next((each for each in POLICIES if each.URI in offered), None)):
            names = listing(uri.rpartition("#")[2] for uri in offered)
            message = f"The server has only outdated encryption: {names}."
            raise refusal("opc-ua", message, "Switch on Basic256Sha256 there.", subject="security")
        trusted = self._pinned(offered[policy.URI].ServerCertificate or b"")
        own = certificate, key = self._credentials()
        self._client.application_uri = own.uri
        self.run(self._client.set_security(policy, certificate, CertProperties(key, "pem"), None, trusted, mode))

    def _pinned(self, chain: bytes) -> bytes:
        """The server's own certificate, if it is the one that the settings name."""
        certificate = chain[: 4 + int.from_bytes(chain[2:4])]  # by its length in DER. Its issuers may follow
        found, pinned = hashlib.sha256(certificate).hexdigest(), self.settings.fingerprint
        if pinned in (found, hashlib.sha1(certificate).hexdigest()):
            return certificate
        fault = f"has another certificate than the {self.settings.OWNER} names" if pinned else "is not trusted yet"
        message = f"The server {fault}. Its certificate's SHA-256 fingerprint is {found}"
        next_step = "(compare it with the one on the server, and then give it as the server certificate)."
        raise refusal("opc-ua", message, next_step, subject="fingerprint")

    def _why_not(self, error: Exception) -> Exception:
        if isinstance(error, InputError) and error.findings[0].code in SIGN_IN_FAULTS:
            fault = "refused the user or the password" if self.settings.user else "wants a user"
            return refusal("opc-ua", f"The server {fault}.", subject="user")
        if self.settings.security != "none":  # many servers just hang up on a certificate that they do not know
            reason = str(error) if isinstance(error, InputError) else "The server broke off the secure connection."
            next_step = f"The server may not trust this site's certificate yet, which is named {self._client.name}."
            return refusal("opc-ua", reason, f"{next_step} Its administrator can.")
        return error

    async def _disconnect(self) -> None:
        with suppress(Exception):
            await asyncio.wait_for(self._client.disconnect(), CLOSING_SECONDS)
        self._client.disconnect_socket()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)


def refused(status: ua.StatusCode) -> InputError:
    """Its code is the status's name."""
    return refusal(status.name, f"The server answered {status.name}: {status.doc}")
