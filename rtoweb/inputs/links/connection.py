"""Opening a source. Every connection passes through here, so none escapes the site's list or repeats a secret."""

import logging
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django.db import Error as DatabaseError

from modelsvc import Plant
from modelsvc.findings import InputError, refusal
from rtoweb.core.common.vault import scrubbed
from rtoweb.inputs.links.fields import secrets_of
from rtoweb.inputs.links.source import TIMEOUT_SECONDS, Settings, Source

log = logging.getLogger(__name__)

LONGEST = 2_000  # characters of a message


@contextmanager
def connected(
    kind: type[Source], settings: Settings, plant: Plant, memory: dict[str, Any] | None = None
) -> Iterator[Source]:
    """An open source. Whatever goes wrong with it comes out as an InputError that is safe to show and to log."""
    settings.check_reach()
    source = kind(settings, plant, memory)
    try:
        source.open()
        yield source
    except DatabaseError:  # ours, not the source's
        raise
    except Exception as error:
        log.info("%s", safe("".join(traceback.format_tb(error.__traceback__)), settings))
        subject = error.findings[0].subject if isinstance(error, InputError) and error.findings else ""
        raise refusal("link-source", explained(error, settings), subject=subject) from None
    finally:
        with suppress(Exception):
            source.close()


def explained(error: Exception, settings: Settings) -> str:
    if isinstance(error, InputError):
        return safe(str(error), settings)
    if isinstance(error, TimeoutError):
        return f"The source did not answer within {TIMEOUT_SECONDS} seconds."
    if isinstance(error, ConnectionRefusedError):
        return "Nothing answers at this address and port. Check them, and that the server is running."
    if isinstance(error, OSError):
        return safe(f"The connection failed: {error.strerror or error}.", settings)
    return safe(f"The source failed: {type(error).__name__}: {error}", settings)


def safe(text: str, settings: Settings) -> str:
    """Text from a source, fit to store and to show."""
    return scrubbed(text, secrets_of(settings).values()).replace("\0", "").encode(errors="replace").decode()[:LONGEST]
