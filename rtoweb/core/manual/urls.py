from django.urls import path

from rtoweb.core.manual import views

pages = [
    path("manual/", views.manual, name="manual"),
    path("manual/<path:file>", views.manual, name="manual"),
]
