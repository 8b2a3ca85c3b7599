from django.urls import path

from rtoweb.runs import api, views

pages = [
    path("plants/<slug:slug>/runs/", views.history, name="runs"),
    path("plants/<slug:slug>/sets/<int:set_id>/reconcile/", views.reconcile, name="reconcile"),
    path("plants/<slug:slug>/sets/<int:set_id>/optimize/", views.optimize, name="optimize"),
    path("runs/<int:run_id>/", views.detail, name="run"),
    path("runs/<int:run_id>/progress/", views.progress, name="run-progress"),
    path("runs/<int:run_id>/cancel/", views.cancel, name="cancel-run"),
]
routes = [
    path("plants/<slug:slug>/runs/", api.Runs.as_view()),
    path("runs/<int:run_id>/", api.RunDetail.as_view(), name="api-run"),
    path("runs/<int:run_id>/cancel/", api.Cancel.as_view()),
]
