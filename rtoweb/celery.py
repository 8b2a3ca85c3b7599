"""The Celery application: `celery -A rtoweb.celery worker`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rtoweb.settings")

app = Celery("rtoweb")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
