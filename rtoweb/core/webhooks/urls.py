from django.urls import path

from rtoweb.core.webhooks import api, views

WEBHOOKS = "plants/<slug:slug>/webhooks/"
WEBHOOK = f"{WEBHOOKS}<int:webhook_id>/"

pages = [
    path(f"{WEBHOOKS}new/", views.edit, name="new-webhook"),
    path(f"{WEBHOOK}edit/", views.edit, name="edit-webhook"),
    path(f"{WEBHOOK}secret/", views.renew_secret, name="renew-webhook-secret"),
    path(f"{WEBHOOK}switch/", views.switch, name="switch-webhook"),
    path(f"{WEBHOOK}test/", views.send_test, name="test-webhook"),
    path(f"{WEBHOOK}delete/", views.delete, name="delete-webhook"),
]
routes = [
    path(WEBHOOKS, api.Webhooks.as_view()),
    path(WEBHOOK, api.OneWebhook.as_view()),
    path(f"{WEBHOOK}secret/", api.Secret.as_view()),
    path(f"{WEBHOOK}test/", api.Trial.as_view()),
    path(f"{WEBHOOK}deliveries/", api.Deliveries.as_view()),
]
