"""E-mail: lists of recipients as people write them, and the one function that sends."""

import logging
import re
import smtplib
import ssl
from collections.abc import Iterable, Sequence
from email.errors import HeaderParseError
from email.headerregistry import Address
from email.utils import parseaddr
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends import smtp
from django.core.mail.message import sanitize_address

from modelsvc.findings import refusal

log = logging.getLogger(__name__)

Attachment = tuple[str, bytes, str]  # a file's name, content and media type
LONGEST_SUBJECT, LONGEST_ADDRESS, LONGEST_LIST = 200, 254, 10_000  # characters
FIRST_REFUSAL = 400  # of SMTP's reply codes
# The words before an address in angle brackets, which mail programs copy along with it. They may hold commas.
_NAME = re.compile(r'(?:"[^"]*"\s*|(?<![^\s,;])(?:[^\s,;<>@"]+[\s,]+){0,12}(?:[^\s,;<>@"]+)?)<([^<>]*)>')


class MailRefused(OSError):
    """The mail server answers, but does not take this message. It may take others."""


def recipients(text: str, place: str) -> list[str]:
    """The addresses in a list that is separated by commas, semicolons or spaces. `place` names it in a refusal."""
    if len(text) > LONGEST_LIST:
        raise refusal("mail-address", f"{place} is over {LONGEST_LIST:,} characters long.", "Use a mailing list.")
    addresses = re.findall(r"[^\s,;]+", _NAME.sub(r" \1 ", text))
    for address in addresses:
        if len(address) > LONGEST_ADDRESS or not _is_address(address):
            message = f'{place} holds "{address[:100]}", which is no e-mail address.'
            raise refusal("mail-address", message, "Write NAME@DOMAIN, with commas or semicolons between several.")
    return list(dict.fromkeys(addresses))


def send_mail(subject: str, body: str, to: Sequence[str], attachments: Iterable[Attachment] = ()) -> None:
    """Sends plain text. Call it in a worker and outside a transaction, as a silent server takes EMAIL_TIMEOUT.

    Every failure is an OSError, after which the caller keeps the message for later.
    """
    one_line = " ".join(subject.split())[:LONGEST_SUBJECT]
    try:
        EmailMessage(one_line, body, to=to, attachments=list(attachments)).send()
    except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError, ValueError) as error:
        raise MailRefused(str(error)) from error


def try_server(to: Sequence[str]) -> None:
    """Goes through sending up to the text, so that nothing is sent. Raises an InputError that says what to do."""
    place = f"The mail server {settings.EMAIL_HOST}, port {settings.EMAIL_PORT},"
    sender = parseaddr(sanitize_address(settings.DEFAULT_FROM_EMAIL, "utf-8"))[1]
    try:
        with Backend() as backend:
            server = backend.connection
            server.ehlo_or_helo_if_needed()
            replies = [(f"the sender {sender}", "RTOWEB_MAIL_FROM", server.mail(sender))]
            replies += [(each, "the address", server.rcpt(sanitize_address(each, "utf-8"))) for each in to]
    except ssl.SSLCertVerificationError as error:
        message = f"{place} has a certificate that is not trusted: {error.verify_message.rstrip('.')}."
        raise refusal(
            "mail", message, "Use its own host name, and name a private authority in SSL_CERT_FILE."
        ) from None
    except smtplib.SMTPNotSupportedError as error:
        message = f"{place} cannot take a password in private: {error}"
        raise refusal("mail", message, "Use its port for TLS in RTOWEB_SMTP_URL, or leave out the user.") from None
    except OSError as error:
        message = f"{place} cannot be used: {str(error).rstrip('.')}."
        raise refusal("mail", message, "Check that it runs, and RTOWEB_SMTP_URL.") from None
    for who, setting, (code, reason) in replies:
        if code >= FIRST_REFUSAL:
            message = f"{place} refuses {who}: {code} {reason.decode(errors='replace').rstrip('.')}."
            raise refusal("mail", message, f"Check {setting}, and that this machine may send through the server.")


class Backend(smtp.EmailBackend):
    """Django's SMTP backend, which by itself says nothing when the server takes only some of the recipients."""

    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        class Connection(super().connection_class):  # type: ignore[misc]
            def sendmail(self, *arguments: Any) -> None:
                for address, (code, reason) in super().sendmail(*arguments).items():
                    log.warning("The mail server refuses %s: %s %s", address, code, reason.decode(errors="replace"))

        return Connection


def _is_address(text: str) -> bool:
    try:
        sanitize_address(text, "utf-8")
        return bool(Address(addr_spec=text).domain)
    except (ValueError, IndexError, HeaderParseError):
        return False
