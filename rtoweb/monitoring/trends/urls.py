from django.urls import path

from rtoweb.monitoring.trends import api, views

pages = [path("plants/<slug:slug>/trends/", views.trends, name="trends")]
routes = [path("plants/<slug:slug>/trend/", api.Trend.as_view())]
