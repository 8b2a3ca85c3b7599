"""Each app's `urls` module offers `pages`, and `routes` if it has a part in the API."""

from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from rtoweb.accounts import urls as accounts
from rtoweb.jobs import urls as jobs
from rtoweb.measurements import urls as measurements
from rtoweb.overview import urls as overview
from rtoweb.plants import urls as plants
from rtoweb.runs import urls as runs
from rtoweb.scenarios import urls as scenarios
from rtoweb.sensors import urls as sensors
from rtoweb.setpoints import urls as setpoints

api = [
    *plants.routes,
    *measurements.routes,
    *scenarios.routes,
    *runs.routes,
    *setpoints.routes,
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="schema"), name="api-reference"),
]

urlpatterns = [
    *overview.pages,
    *accounts.pages,
    *jobs.pages,
    *plants.pages,
    *measurements.pages,
    *scenarios.pages,
    *runs.pages,
    *sensors.pages,
    *setpoints.pages,
    path("api/v1/", include(api)),
]
