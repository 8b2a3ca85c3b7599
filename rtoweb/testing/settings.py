"""The product's settings for tests: on a temporary data folder, and away from every outside service."""

import atexit
import os
import shutil
import tempfile

# A developer's shell may name a live site's database, broker or mail server.
for _name in [name for name in os.environ if name.startswith(("DATABASE_URL", "REDIS_URL", "CELERY_", "RTOWEB_"))]:
    del os.environ[_name]
os.environ["RTOWEB_DATA_DIR"] = tempfile.mkdtemp(prefix="rtoweb-tests-")
atexit.register(shutil.rmtree, os.environ["RTOWEB_DATA_DIR"], ignore_errors=True)

from rtoweb.settings import *  # noqa: E402, F403

WHITENOISE_AUTOREFRESH = True  # or each test's client would list every static file first
