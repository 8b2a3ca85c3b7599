from django.urls import path

from rtoweb.scenarios import api, views

pages = [
    path("plants/<slug:slug>/economics/", views.economics, name="economics"),
    path("plants/<slug:slug>/economics/<int:scenario_id>/", views.reprice, name="reprice"),
]
routes = [
    path("plants/<slug:slug>/scenarios/", api.Scenarios.as_view()),
    path("plants/<slug:slug>/scenarios/<path:name>/prices/", api.Prices.as_view()),
]
