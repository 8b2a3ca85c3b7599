from django.urls import path

from rtoweb.plants import api, views

pages = [
    path("add-plant/", views.add_plant, name="add-plant"),
    path("plants/<slug:slug>/model/", views.model, name="model"),
    path("plants/<slug:slug>/model/<int:number>.yaml", views.download, name="download-revision"),
]
routes = [
    path("plants/", api.Plants.as_view()),
    path("plants/<slug:slug>/", api.PlantDetail.as_view()),
    path("plants/<slug:slug>/revisions/", api.Revisions.as_view()),
]
