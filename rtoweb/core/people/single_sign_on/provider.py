"""The exchange with the identity provider: the authorization code flow with PKCE, by Authlib."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.base_client import MismatchingStateError
from authlib.integrations.django_client import DjangoIntegration, DjangoOAuth2App
from django.http import HttpRequest
from joserfc.errors import JoseError

from modelsvc.findings import InputError, refusal
from rtoweb.core.common.bulkhead import Bulkhead
from rtoweb.core.people.single_sign_on.options import Options, is_private

TIMEOUT_SECONDS = 5
CLOCK_SKEW_SECONDS = 120
# Left to itself Authlib takes whichever the provider lists, and some list `none`.
SIGNATURES = [*(f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)), "EdDSA", "Ed25519"]
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri", "userinfo_endpoint")
_waiting = Bulkhead(threads=2)


def begin(options: Options, request: HttpRequest, return_to: str) -> str:
    """The provider's page. The state, the nonce and the PKCE verifier are kept in the session."""
    with _client(options) as client:
        return client.authorize_redirect(request, return_to).url


def finish(options: Options, request: HttpRequest) -> dict[str, Any]:
    """The claims about whoever has come back, once their ID token has passed every check."""
    # Without these Authlib would take a token for another audience, if only it named us as the authorized party.
    expected = {
        "iss": {"essential": True, "value": options.issuer},
        "aud": {"essential": True, "value": options.client_id},
        "sub": {"essential": True},
    }
    with _client(options) as client:
        token = client.authorize_access_token(request, claims_options=expected, leeway=CLOCK_SKEW_SECONDS)
        if "id_token" not in token:
            raise refusal("sign-on", "The provider sent no ID token.", "It must allow the scope openid.")
        claims = dict(token["userinfo"])  # Authlib's name for those of the ID token
        if claim(claims, options.roles_claim) is None and "userinfo_endpoint" in client.server_metadata:
            more = client.userinfo(token=token)
            if more.get("sub") != claims["sub"]:
                raise refusal("sign-on", "The provider's details are about someone else than its ID token.")
            claims = more | claims
    return claims


def count_keys(options: Options) -> int:
    """Reads all that the provider publishes, and so tries it without signing anyone in."""
    with _client(options) as client:
        return len(client.fetch_jwk_set()["keys"])


def claim(claims: dict[str, Any], name: str) -> Any:
    """A claim by its name, or by a path such as `realm_access.roles`. Names may hold dots themselves."""
    if name in claims:
        return claims[name]
    for outer, inner in claims.items():
        if isinstance(inner, dict) and name.startswith(f"{outer}."):
            return claim(inner, name.removeprefix(f"{outer}."))
    return None


@contextmanager
def _client(options: Options) -> Iterator[DjangoOAuth2App]:
    """Nothing is cached, so that new keys and addresses hold at once. Whatever goes wrong becomes an InputError."""
    try:
        with _waiting.turn():
            yield _discovered(options)
    except InputError:
        raise
    except MismatchingStateError:
        raise refusal("sign-on", "That sign-in was used already, or began in another browser.", "Try again.") from None
    except requests.exceptions.SSLError as error:
        next_step = "Whoever runs this site can name a private authority in REQUESTS_CA_BUNDLE."
        raise refusal("sign-on", "The provider's certificate is not trusted.", next_step) from error
    except (requests.ConnectionError, requests.Timeout, TimeoutError) as error:
        raise refusal("sign-on", "The provider does not answer.", "Try again later, or use a local account.") from error
    except AuthlibBaseError as error:
        # Its description may come from the address, which anyone can write, so only the log has it.
        code = error.error if str(error.error).isidentifier() else "an error"
        raise refusal(
            "sign-on", f"The provider refused, with {code[:40]}.", "Try again, or ask whoever runs this site."
        ) from error
    except JoseError as error:
        raise refusal("sign-on", f"The provider's ID token is not accepted ({error}).") from error
    except (OSError, ValueError, LookupError, TypeError) as error:
        next_step = "Whoever runs this site can check RTOWEB_OIDC_ISSUER, and the log."
        raise refusal("sign-on", "The provider's answer is not one of OpenID Connect.", next_step) from error


def _discovered(options: Options) -> DjangoOAuth2App:
    answer = requests.get(f"{options.issuer.rstrip('/')}/.well-known/openid-configuration", timeout=TIMEOUT_SECONDS)
    answer.raise_for_status()
    metadata = answer.json()
    if metadata["issuer"] != options.issuer:
        message = f"The provider calls itself {str(metadata['issuer'])[:200]}."
        raise refusal("sign-on", message, "RTOWEB_OIDC_ISSUER must be exactly that.")
    endpoints = {name: metadata[name] for name in _ENDPOINTS if name != "userinfo_endpoint" or name in metadata}
    if not all(map(is_private, endpoints.values())):
        raise refusal("sign-on", "The provider names an address that is not encrypted.", "It must use https:// alone.")
    method = "client_secret_basic"
    if method not in metadata.get("token_endpoint_auth_methods_supported", [method]):
        method = "client_secret_post"
    return DjangoOAuth2App(
        DjangoIntegration("provider"),
        client_id=options.client_id,
        client_secret=options.client_secret or None,
        client_kwargs={
            "scope": options.scopes,
            "code_challenge_method": "S256",
            "token_endpoint_auth_method": method if options.client_secret else "none",
            "default_timeout": TIMEOUT_SECONDS,
        },
        id_token_signing_alg_values_supported=SIGNATURES,
        **endpoints,
    )
