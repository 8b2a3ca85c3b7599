"""The certificate by which OPC UA servers know this site. It is made when it is first needed."""

from contextlib import suppress

from modelsvc.findings import InputError
from rtoweb.core.common.vault import seal, unseal
from rtoweb.core.opcua.credentials import Credentials, new_credentials
from rtoweb.inputs.links.models import Identity

NAME = "RTOweb"


def own_credentials() -> Credentials:
    """The oldest that is valid and that this secret key opens, so that two processes which each made one agree."""
    for each in Identity.objects.order_by("pk"):
        with suppress(InputError):
            found = Credentials(bytes(each.certificate), unseal(each.sealed)["key"].encode())
            if not found.has_expired:
                return found
    made = new_credentials(NAME)
    Identity.objects.create(certificate=made.certificate, sealed=seal({"key": made.key.decode()}))
    return own_credentials()
