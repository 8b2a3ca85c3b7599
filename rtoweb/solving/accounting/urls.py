from django.urls import path

from rtoweb.core.jobs.views import cancel_view
from rtoweb.solving.accounting import api, views
from rtoweb.solving.accounting.models import Balance

pages = [
    path("plants/<slug:slug>/period-balance/", views.balance, name="period-balance"),
    path("plants/<slug:slug>/period-balance.<str:extension>", views.download, name="period-balance-file"),
    path("plants/<slug:slug>/balance-mail/", views.save_mailings, name="balance-mail"),
    path("period-balances/<int:balance_id>/cancel/", cancel_view(Balance.find), name="cancel-balance"),
]
routes = [
    path("plants/<slug:slug>/period-balance/", api.PeriodBalanceView.as_view(), name="api-period-balance"),
    path("plants/<slug:slug>/period-balance.<str:extension>", api.BalanceFile.as_view()),
    path("plants/<slug:slug>/balance-mail/", api.Mailings.as_view()),
]
