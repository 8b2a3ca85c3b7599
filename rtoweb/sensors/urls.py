from django.urls import path

from rtoweb.sensors import views

pages = [
    path("plants/<slug:slug>/instruments/", views.instruments, name="instruments"),
    path("plants/<slug:slug>/uncertainty/", views.uncertainty, name="uncertainty"),
]
