"""The product's settings, on a data folder of the tests' own and away from any outside service."""

import atexit
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith(("DATABASE_URL", "REDIS_URL", "CELERY_"))]:
    del os.environ[name]
os.environ["RTOWEB_DATA_DIR"] = tempfile.mkdtemp(prefix="rtoweb-tests-")
atexit.register(shutil.rmtree, os.environ["RTOWEB_DATA_DIR"], ignore_errors=True)

from rtoweb.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # or each test's client would list every static file first
