from django.urls import URLPattern, path

from rtoweb.worklist import views

pages = [path("plants/<slug:slug>/instruments/<int:tag_id>/", views.tag, name="tag")]
routes: list[URLPattern] = []
