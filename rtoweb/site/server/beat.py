"""Celery's beat. It only sends the names of tasks, so it runs without Django's apps, in under a third of the memory."""

import logging.config
import socket

from celery.beat import Scheduler, Service
from django.conf import settings

from rtoweb.celery import app

SOCKET_SECONDS = 30  # as `celery beat` sets it


def main() -> None:
    logging.config.dictConfig(settings.LOGGING)
    socket.setdefaulttimeout(SOCKET_SECONDS)
    Service(app, scheduler_cls=Scheduler).start()


if __name__ == "__main__":
    main()
