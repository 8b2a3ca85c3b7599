from django.urls import path

from rtoweb.measurements import api, views

pages = [
    path("plants/<slug:slug>/readings/", views.readings, name="readings"),
    path("plants/<slug:slug>/readings/template.csv", views.template, name="readings-template"),
    path("plants/<slug:slug>/trends/", views.trends, name="trends"),
    path("uploads/<int:upload_id>/", views.upload, name="upload"),
    path("uploads/<int:upload_id>/discard/", views.discard, name="discard-upload"),
]
routes = [
    path("plants/<slug:slug>/readings/", api.Readings.as_view(), name="api-readings"),
    path("plants/<slug:slug>/imports/", api.Imports.as_view()),
    path("plants/<slug:slug>/measurement-sets/", api.MeasurementSets.as_view()),
    path("imports/<int:upload_id>/", api.UploadState.as_view(), name="api-upload"),
]
