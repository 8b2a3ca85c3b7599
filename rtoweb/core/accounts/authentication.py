from drf_spectacular.authentication import TokenScheme
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from rtoweb.core.accounts.models import Token, User
from rtoweb.core.accounts.services import find_token


class BearerAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        found = super().authenticate(request)
        if found and found[1].read_only and request.method not in SAFE_METHODS:
            raise PermissionDenied("This token is limited to reading.")
        return found

    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        if not (token := find_token(key)):
            raise AuthenticationFailed("This token is unknown or has been revoked.")
        if token.has_expired:
            raise AuthenticationFailed(f"This token expired on {token.expires_at:%Y-%m-%d at %H:%M} UTC.")
        if token.user.has_lapsed:
            raise AuthenticationFailed(f"The roles of {token.user} have lapsed. They return at the next sign-in.")
        token.user.token = token
        return token.user, token


class BearerScheme(TokenScheme):
    """Describes the token in the OpenAPI schema."""

    target_class = "rtoweb.core.accounts.authentication.BearerAuthentication"
    name = "token"
    priority = 0
