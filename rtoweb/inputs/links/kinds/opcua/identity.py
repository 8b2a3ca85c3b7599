"""The certificate by which OPC UA servers know this site. It is made when it is first needed."""

import secrets
import socket
from contextlib import suppress
from typing import NamedTuple

from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtendedKeyUsageOID
from django.utils import timezone

from modelsvc.findings import InputError
from rtoweb.core.common.vault import seal, unseal
from rtoweb.inputs.links.models import Identity

DAYS = 20 * 365  # each server must be told to trust its successor


class Credentials(NamedTuple):
    certificate: bytes  # DER
    key: bytes  # PEM
    uri: str


def own_credentials() -> Credentials:
    """The oldest that is valid and that this secret key opens, so that two processes which each made one agree."""
    for each in Identity.objects.order_by("pk"):
        certificate = x509.load_der_x509_certificate(bytes(each.certificate))
        if certificate.not_valid_after_utc > timezone.now():
            names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
            [uri] = names.get_values_for_type(x509.UniformResourceIdentifier)
            with suppress(InputError):
                return Credentials(bytes(each.certificate), unseal(each.sealed)["key"].encode(), uri)
    _make()
    return own_credentials()


def _make() -> None:
    key = cert_gen.generate_private_key()
    host = socket.gethostname().encode("ascii", "ignore").decode()
    names = [x509.UniformResourceIdentifier(f"urn:rtoweb:{secrets.token_hex(8)}"), x509.DNSName(host)]
    uses = [ExtendedKeyUsageOID.CLIENT_AUTH]
    made = cert_gen.generate_self_signed_app_certificate(
        key, "RTOweb", {"organizationName": "RTOweb"}, names, uses, DAYS
    )
    sealed = seal({"key": cert_gen.dump_private_key_as_pem(key).decode()})
    Identity.objects.create(certificate=made.public_bytes(Encoding.DER), sealed=sealed)
