"""Secrets at rest: encrypted with a key that comes from the site's secret key, which no backup holds."""

import base64
import json
from collections.abc import Iterable, Mapping
from urllib.parse import quote

from cryptography.fernet import Fernet, InvalidToken
from django.utils.crypto import salted_hmac

from modelsvc.findings import refusal

HIDDEN = "(hidden)"


def seal(secrets: Mapping[str, str]) -> str:
    return _cipher().encrypt(json.dumps(dict(secrets)).encode()).decode() if secrets else ""


def unseal(sealed: str) -> dict[str, str]:
    try:
        return json.loads(_cipher().decrypt(sealed)) if sealed else {}
    except InvalidToken:
        message = "The stored credentials were encrypted with another secret key."
        next_step = "Type them again, or give every part of the site the RTOWEB_SECRET_KEY that they were saved under."
        raise refusal("link-key", message, next_step) from None


def scrubbed(text: str, secrets: Iterable[str]) -> str:
    """The text without the secrets, which a driver or a server may repeat in its messages."""
    spellings = {form for each in secrets for form in (each, quote(each, safe=""), repr(each)[1:-1]) if form}
    for spelling in sorted(spellings, key=len, reverse=True):
        text = text.replace(spelling, HIDDEN)
    return text


def _cipher() -> Fernet:
    return Fernet(base64.urlsafe_b64encode(salted_hmac("rtoweb.links", "credentials", algorithm="sha256").digest()))
