"""What can go wrong with the broker."""

from kombu.exceptions import ChannelError, OperationalError
from redis import RedisError

FAULTS = (OperationalError, ChannelError, RedisError, OSError)


def explained(error: Exception) -> str:
    """What is wrong with the broker, and what to do."""
    text = str(error).rstrip(".")
    if "certificate verify failed: " in text:
        reason = text.partition("certificate verify failed: ")[2].partition(" (_ssl.c")[0].rstrip(".")
        return (
            f"The broker's certificate is not trusted: {reason}. In REDIS_URL, use the host name that it was made for, "
            "and name a private authority with ?ssl_ca_certs=FILE."
        )
    return f"The broker cannot be used: {text}. Check that it runs, and REDIS_URL."
