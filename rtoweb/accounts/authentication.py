from drf_spectacular.authentication import TokenScheme
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from rtoweb.accounts.models import User
from rtoweb.accounts.services import user_for_token


class BearerAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[User, None]:
        if user := user_for_token(key):
            return user, None
        raise AuthenticationFailed("This token is unknown or has been revoked.")


class BearerScheme(TokenScheme):
    """Describes the token in the OpenAPI schema."""

    target_class = "rtoweb.accounts.authentication.BearerAuthentication"
    name = "token"
    priority = 0
