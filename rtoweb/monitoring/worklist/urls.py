from django.urls import path

from rtoweb.monitoring.worklist import api, views

pages = [
    path("plants/<slug:slug>/worklist/", views.worklist, name="worklist"),
    path("plants/<slug:slug>/worklist/diagnose/", views.diagnose, name="diagnose"),
    path("plants/<slug:slug>/worklist/round/", views.daily_round, name="round"),
    path("plants/<slug:slug>/worklist/round.<str:extension>", views.daily_round, name="round-file"),
    path("plants/<slug:slug>/worklist/<int:finding_id>/", views.finding, name="finding"),
    path("plants/<slug:slug>/instruments/over-time/", views.worklist, name="tag-map"),
    path("plants/<slug:slug>/instruments/<int:tag_id>/", views.tag, name="tag"),
]
routes = [
    path("plants/<slug:slug>/diagnosis/", api.Diagnosis.as_view()),
    path("plants/<slug:slug>/findings/", api.Findings.as_view()),
    path("plants/<slug:slug>/findings/<int:finding_id>/", api.FindingDetail.as_view()),
    path("plants/<slug:slug>/round.<str:extension>", api.Round.as_view()),
    path("plants/<slug:slug>/tag-history/", api.TagHistory.as_view()),
]
