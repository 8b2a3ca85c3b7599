"""Whom a link or a webhook trusts when it connects over TLS."""

import ssl

from modelsvc.findings import InputError, refusal

THIS_MACHINE = ("localhost", "127.0.0.1", "::1")  # to which a password may go unencrypted


def trusting(certificate: str) -> ssl.SSLContext:
    """Trusts only the certificates in this PEM text, or without any the system's. The host's name must match."""
    if not certificate:
        return ssl.create_default_context()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # so that the server's own will do, without its authority's
    context.load_verify_locations(cadata=certificate)
    return context


def distrust(error: ssl.SSLCertVerificationError) -> InputError:
    message = f"The server's certificate is not trusted: {error.verify_message.rstrip('.')}."
    next_step = "Use the host name that it was made for, and give it, or that of its authority, as the certificate."
    return refusal("link-certificate", message, next_step, subject="certificate")


def readable_certificate(certificate: str) -> str:
    """The PEM text that a user gave, which may be empty. Raises ValueError, with the end of a sentence."""
    if "PRIVATE KEY" in certificate:
        raise ValueError("it holds a private key, which everyone would see")
    try:
        if certificate.strip():
            trusting(certificate)
    except (ssl.SSLError, TypeError, ValueError):
        raise ValueError("it is not PEM text, from -----BEGIN CERTIFICATE----- on") from None
    return certificate.strip()
