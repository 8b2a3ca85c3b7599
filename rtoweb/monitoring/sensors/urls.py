from django.urls import path

from rtoweb.monitoring.sensors import views

pages = [
    path("plants/<slug:slug>/instruments/", views.instruments, name="instruments"),
    path("plants/<slug:slug>/uncertainty/", views.uncertainty, name="uncertainty"),
    path("plants/<slug:slug>/balances/", views.instruments, name="balances"),
    path("plants/<slug:slug>/methods/", views.methods, name="methods"),
    path("plants/<slug:slug>/sets/<int:set_id>/methods/cancel/", views.cancel_methods, name="cancel-methods"),
    path(
        "plants/<slug:slug>/sets/<int:set_id>/methods.<str:extension>", views.download_methods, name="download-methods"
    ),
]
