"""Which hosts the site may connect to. Whoever runs it decides that, in one environment variable for each purpose."""

import re
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlsplit

from django.conf import settings

from modelsvc.findings import refusal

# One host and nothing else: drivers read a comma as a list of hosts, and a slash as a local socket.
_NAME = re.compile(r"[a-z0-9_][a-z0-9_.-]{0,252}")
_ENTRY = re.compile(r"(\[.+\]|[^:]+):(\d+)")


@dataclass(frozen=True)
class Reach:
    """The hosts that one kind of connection, such as a "link", may reach: those in `setting`."""

    kind: str
    setting: str
    instead_of_password: str  # the next step for an address that holds one

    @property
    def hosts(self) -> list[str]:
        return getattr(settings, self.setting)

    def check_host(self, host: str, port: int, field: str = "host") -> None:
        """Refuses a host that is not listed, by itself or with this port. Names are compared, not looked up."""
        wanted = _plain(host)
        for entry in self.hosts:
            listed, listed_port = match.groups() if (match := _ENTRY.fullmatch(entry)) else (entry, port)
            if wanted and wanted == _plain(listed) and int(listed_port) == port:
                return
        message = f"{self.kind.capitalize()}s may not reach {host[:100]}, port {port}."
        next_step = f"Whoever runs this site can add it to RTOWEB_{self.setting}."
        raise refusal(f"{self.kind}-host", message, next_step, subject=field)

    def check_url(self, url: str, ports: dict[str, int], field: str = "url") -> None:
        """Refuses an address unless its host is allowed. `ports` has the schemes that will do, with their ports."""
        code, example = f"{self.kind}-url", f"Write it as {next(iter(ports))}://HOST:PORT/PATH."
        try:
            parts = urlsplit(url)
            host, port = parts.hostname, parts.port
        except ValueError:
            raise refusal(code, "The address cannot be read.", example, subject=field) from None
        if "@" in parts.netloc:
            message = "The address holds a user or a password, which everyone would see."
            raise refusal(code, message, self.instead_of_password, subject=field)
        if parts.scheme not in ports or not host or port == 0 or re.search(r"[\x00-\x20\\]", url):
            raise refusal(code, "The address cannot be read.", example, subject=field)
        self.check_host(host, port or ports[parts.scheme], field)


def _plain(host: str) -> str:
    """One spelling of a host, or nothing if it is none."""
    with suppress(ValueError):
        return str(ip_address(host.removeprefix("[").removesuffix("]")))
    return host.lower() if _NAME.fullmatch(host.lower()) and host.isascii() else ""
