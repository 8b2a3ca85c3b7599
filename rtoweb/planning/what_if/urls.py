from django.urls import path

from rtoweb.core.jobs.api import cancel_route
from rtoweb.planning.what_if import api, views
from rtoweb.planning.what_if.models import Ranging

pages = [
    path("plants/<slug:slug>/what-if/", views.what_if, name="what-if"),
    path("plants/<slug:slug>/what-if/start/", views.start, name="start-trial"),
    path("plants/<slug:slug>/what-if/<slug:key>/", views.trial_page, name="trial"),
    path("plants/<slug:slug>/what-if/<slug:key>/answer/", views.answer, name="trial-answer"),
    path("plants/<slug:slug>/what-if/<slug:key>/prices/", views.prices, name="trial-prices"),
    path("plants/<slug:slug>/what-if/<slug:key>/share/", views.share, name="share-trial"),
    path("plants/<slug:slug>/what-if/<slug:key>/save/", views.save, name="save-trial"),
]
routes = [
    path("runs/<int:run_id>/price-ranges/", api.RunPriceRanges.as_view()),
    path("runs/<int:run_id>/price-ranges/cancel/", cancel_route(Ranging.find, "Cancel the search for price ranges")),
]
