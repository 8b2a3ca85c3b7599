"""The certificate and key by which an OPC UA server knows a client."""

import secrets
import socket
from datetime import UTC, datetime
from typing import NamedTuple

from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtendedKeyUsageOID

DAYS = 20 * 365  # each server must be told to trust its successor


class Credentials(NamedTuple):
    certificate: bytes  # DER
    key: bytes  # PEM

    @property
    def uri(self) -> str:
        extensions = x509.load_der_x509_certificate(self.certificate).extensions
        names = extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        return names.get_values_for_type(x509.UniformResourceIdentifier)[0]

    @property
    def has_expired(self) -> bool:
        return x509.load_der_x509_certificate(self.certificate).not_valid_after_utc <= datetime.now(UTC)


def new_credentials(name: str) -> Credentials:
    key = cert_gen.generate_private_key()
    host = socket.gethostname().encode("ascii", "ignore").decode()
    names = [x509.UniformResourceIdentifier(f"urn:rtoweb:{secrets.token_hex(8)}"), x509.DNSName(host)]
    uses = [ExtendedKeyUsageOID.CLIENT_AUTH]
    made = cert_gen.generate_self_signed_app_certificate(key, name, {"organizationName": "RTOweb"}, names, uses, DAYS)
    return Credentials(made.public_bytes(Encoding.DER), cert_gen.dump_private_key_as_pem(key))
