from django.urls import path

from rtoweb.jobs import views

pages = [path("healthz", views.health)]
