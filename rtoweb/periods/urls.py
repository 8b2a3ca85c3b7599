from django.urls import path

from rtoweb.periods import api, views

pages = [
    path("plants/<slug:slug>/periods/", views.periods, name="periods"),
    path("plants/<slug:slug>/simulated-history/", views.load_history, name="load-history"),
    path("plants/<slug:slug>/model-check/", views.analysis, {"kind": "model-check"}, name="model-check"),
    path("plants/<slug:slug>/sigmas/", views.analysis, {"kind": "sigmas"}, name="sigmas"),
    path("periods/<int:period_id>/", views.period, name="period"),
    path("periods/<int:period_id>/cancel/", views.cancel, name="cancel-period"),
    path("periods/<int:period_id>/resume/", views.resume, name="resume-period"),
    path("periods/<int:period_id>/results.<str:extension>", views.download, name="period-results"),
    path("analyses/<int:analysis_id>/cancel/", views.cancel_analysis, name="cancel-analysis"),
    path("analyses/<int:analysis_id>/accept/", views.accept, name="accept-sigmas"),
    path("analyses/<int:analysis_id>/results.<str:extension>", views.download_analysis, name="analysis-results"),
]
routes = [
    path("plants/<slug:slug>/periods/", api.Periods.as_view()),
    path("plants/<slug:slug>/simulated-history/", api.History.as_view()),
    path("plants/<slug:slug>/model-checks/", api.ModelChecks.as_view()),
    path("plants/<slug:slug>/sigma-suggestions/", api.SigmaSuggestions.as_view()),
    path("periods/<int:period_id>/", api.PeriodDetail.as_view()),
    path("periods/<int:period_id>/cancel/", api.CancelPeriod.as_view()),
    path("periods/<int:period_id>/resume/", api.ResumePeriod.as_view()),
    path("periods/<int:period_id>/windows/", api.Windows.as_view()),
    path("periods/<int:period_id>/results.<str:extension>", api.PeriodResults.as_view()),
    path("analyses/<int:analysis_id>/", api.AnalysisDetail.as_view()),
    path("analyses/<int:analysis_id>/cancel/", api.CancelAnalysis.as_view()),
    path("analyses/<int:analysis_id>/accept/", api.AcceptSigmas.as_view()),
]
