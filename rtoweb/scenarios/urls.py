from django.urls import path

from rtoweb.scenarios import api, views

pages = [
    path("plants/<slug:slug>/economics/", views.economics, name="economics"),
    path("plants/<slug:slug>/economics/<int:scenario_id>/", views.reprice, name="reprice"),
    path("runs/<int:run_id>/back-off/", views.back_off, name="back-off"),
    path("plants/<slug:slug>/scenarios/", views.scenarios, name="scenarios"),
    path("plants/<slug:slug>/scenarios/new/", views.new, name="new-scenario"),
    path("plants/<slug:slug>/scenarios/<int:scenario_id>/", views.edit, name="edit-scenario"),
    path("plants/<slug:slug>/scenarios/<int:scenario_id>/delete/", views.delete, name="delete-scenario"),
    path("plants/<slug:slug>/scenarios/prices/", views.import_prices, name="import-prices"),
    path("plants/<slug:slug>/scenarios/prices.xlsx", views.download_prices, name="download-prices"),
]
routes = [
    path("plants/<slug:slug>/scenarios/", api.Scenarios.as_view()),
    path("plants/<slug:slug>/scenarios/<path:name>/prices/", api.Prices.as_view()),
    path("plants/<slug:slug>/scenarios/<path:name>/", api.ScenarioDetail.as_view()),
    path("plants/<slug:slug>/price-sets/", api.PriceSets.as_view()),
]
