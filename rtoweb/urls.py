"""Each app's `urls` module offers `pages` if it has any, and `routes` if it has a part in the API."""

from importlib import import_module
from importlib.util import find_spec

from django.conf import settings
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

modules = [
    import_module(f"{app}.urls")
    for app in settings.INSTALLED_APPS
    if app.startswith("rtoweb.") and find_spec(f"{app}.urls")
]

api = [
    *(route for module in modules for route in getattr(module, "routes", ())),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="schema"), name="api-reference"),
]

handler500 = "rtoweb.site.operations.views.server_error"
site = [*(page for module in modules for page in getattr(module, "pages", ())), path("api/v1/", include(api))]
# The path of RTOWEB_URL is part of each route, so that `reverse` gives it in workers and commands too.
urlpatterns = [path(f"{settings.URL_PATH[1:]}/", include(site))] if settings.URL_PATH else site
