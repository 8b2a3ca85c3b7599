"""Settings that run the tests on PostgreSQL and Redis: python scripts/test --ds=tests.postgres"""

import atexit
import os
from contextlib import ExitStack

from tests import services
from tests.settings import *  # noqa: F403

atexit.register((_running := ExitStack()).close)
if "TESTS_POSTGRES" not in os.environ:  # parallel test processes share their parent's
    os.environ["TESTS_POSTGRES"] = _running.enter_context(services.Postgres()).url

DATABASES = {"default": environment.database(os.environ["TESTS_POSTGRES"])}  # noqa: F405
CELERY_BROKER_URL = _running.enter_context(services.Redis()).url
CELERY_BROKER_TRANSPORT_OPTIONS = {}
