"""One settings file, driven by the environment. docs/operations.md lists the variables."""

import os
from importlib.resources import files
from pathlib import Path
from urllib.parse import unquote

from rtoweb import __version__, datadir
from rtoweb.core.common import environment
from rtoweb.core.people.single_sign_on import options as single_sign_on

DATA_DIR = datadir.data_dir()
FRONTEND = Path(str(files("frontend")))

SECRET_KEY = os.environ.get("RTOWEB_SECRET_KEY") or datadir.secret_key()
DEBUG = os.environ.get("RTOWEB_DEBUG") == "1"
LOOPBACK = ("localhost", "127.0.0.1", "[::1]")
ALLOWED_HOSTS = [*LOOPBACK, *os.environ.get("RTOWEB_ALLOWED_HOSTS", "").replace(",", " ").split()]
_public = environment.public_url()
PUBLIC_HOST, URL_PATH = _public.netloc, _public.path  # every address begins with the path, such as "/rto", if any
if _public.hostname:
    ALLOWED_HOSTS.append(f"[{_public.hostname}]" if ":" in _public.hostname else _public.hostname)
    CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"]
if _public.scheme == "https":  # production, behind a proxy that says how each request reached it
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = _public.netloc
    SECURE_REDIRECT_EXEMPT = ["^" + f"{URL_PATH}/(healthz|metrics)$".lstrip("/")]
    SECURE_HSTS_SECONDS = 30 * 86_400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = not URL_PATH  # or the host name is not ours alone
    SILENCED_SYSTEM_CHECKS = ["security.W005", "security.W021"]  # which ask for those two

MAX_UPLOAD_BYTES = 250 * 2**20
MAX_SETS_PER_IMPORT = 50_000
RETAIN_DAYS = environment.count("RTOWEB_RETAIN_DAYS", 0, least=0)
SILENCE_SECONDS = environment.count("RTOWEB_SILENCE_SECONDS", 45)
RATE_LIMITS = {  # 0 switches one off
    "sign-ins": environment.count("RTOWEB_SIGN_INS_PER_MINUTE", 5, least=0),
    "solves": environment.count("RTOWEB_SOLVES_PER_MINUTE", 600, least=0),
    "uploads": environment.count("RTOWEB_UPLOADS_PER_MINUTE", 300, least=0),
}
LINK_HOSTS = os.environ.get("RTOWEB_LINK_HOSTS", "").replace(",", " ").split()
LINK_FOLDER = os.environ.get("RTOWEB_LINK_FOLDER", "")
WEBHOOK_HOSTS = os.environ.get("RTOWEB_WEBHOOK_HOSTS", "").replace(",", " ").split()
SETPOINT_HOURS = 8
SETPOINT_HOURS_RANGE = {"min_value": 0.01, "max_value": 168}

INSTALLED_APPS = [
    "rtoweb.core.common",
    "rtoweb.core.accounts",
    "rtoweb.core.plants",
    "rtoweb.core.people",
    "rtoweb.core.manual",
    "rtoweb.core.audit",
    "rtoweb.core.jobs",
    "rtoweb.core.webhooks",
    "rtoweb.inputs.maintenance",
    "rtoweb.inputs.measurements",
    "rtoweb.inputs.links",
    "rtoweb.inputs.scenarios",
    "rtoweb.solving.runs",
    "rtoweb.solving.periods",
    "rtoweb.solving.accounting",
    "rtoweb.solving.imports",
    "rtoweb.modelling.editor",
    "rtoweb.modelling.analyses",
    "rtoweb.planning.economics",
    "rtoweb.planning.scenario_editor",
    "rtoweb.planning.studies",
    "rtoweb.planning.what_if",
    "rtoweb.monitoring.sensors",
    "rtoweb.monitoring.flowsheet",
    "rtoweb.monitoring.reviews",
    "rtoweb.monitoring.trends",
    "rtoweb.monitoring.worklist",
    "rtoweb.monitoring.equipment",
    "rtoweb.monitoring.placement",
    "rtoweb.monitoring.watching",
    "rtoweb.control.setpoints",
    "rtoweb.control.cycle",
    "rtoweb.site.overview",
    "rtoweb.site.operations",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "rtoweb.core.common.middleware.content_security_policy",
    "rtoweb.core.common.middleware.keep_request",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "rtoweb.core.audit.middleware.audit",
    "rtoweb.core.common.middleware.RefusalMiddleware",
    "rtoweb.core.common.unknown_fields.UnknownFieldsMiddleware",
]
ROOT_URLCONF = "rtoweb.urls"
WSGI_APPLICATION = "rtoweb.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [FRONTEND / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.static",
                "rtoweb.core.common.templatetags.display",
                "rtoweb.core.common.templatetags.words",
                "rtoweb.core.accounts.permission_tags",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]

# Files are served from the installed packages, so there is no collectstatic step.
STATIC_URL = f"{URL_PATH}/static/"
STATICFILES_DIRS = [FRONTEND / "static", ("plotly", str(files("plotly") / "package_data"))]
WHITENOISE_USE_FINDERS = True

DATABASES = {"default": environment.database(os.environ.get("DATABASE_URL", ""))}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TIME_ZONE = "UTC"
USE_I18N = False

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
SINGLE_SIGN_ON = single_sign_on.from_environment()
PROVIDER_ROLE_DAYS = environment.count("RTOWEB_OIDC_DAYS", 30, least=0)
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
# Cookies are shared between the ports of a host, so Django's usual names would clash with other sites on it.
SESSION_COOKIE_NAME = "rtoweb_session"
CSRF_COOKIE_NAME = "rtoweb_csrf"
SESSION_COOKIE_PATH = CSRF_COOKIE_PATH = f"{URL_PATH}/"

# `rtoweb serve` points REDIS_URL at its own Valkey. With neither, messages pass through a folder.
CELERY_BROKER_URL = environment.broker("REDIS_URL") or "folder://localhost"  # Kombu warns if it has no host
if CELERY_BROKER_URL.startswith("folder:"):
    (_queue := DATA_DIR / "queue").mkdir(exist_ok=True)
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(_queue),
        "data_folder_out": str(_queue),
        "control_folder": str(DATA_DIR / "queue-control"),
        "polling_interval": 0.05,
    }
else:
    CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_connect_timeout": 2, "socket_timeout": 3, "max_retries": 0}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_ACKS_LATE = True  # with the next line: a busy process holds no job that an idle one could take
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_PROC_ALIVE_TIMEOUT = 120  # a process that is spawned, as on macOS, first imports everything again
CELERY_BEAT_SCHEDULE = {  # each task states its name, so that queued messages outlive a move of its module
    task: {"task": f"rtoweb.{task}", "schedule": seconds, "options": {"expires": seconds}}
    for task, seconds in {
        "jobs.tasks.recover": SILENCE_SECONDS / 3,
        "cycle.tasks.start_due": 15,
        "watching.tasks.start_due": 5,
        "webhooks.tasks.wake_due": 15,
        "trends.tasks.follow_plants": 15,
        "overview.tasks.follow_plants": 15,
        "worklist.tasks.follow_links": 15,
        "accounting.tasks.wake_mail": 60,
        "worklist.tasks.follow_plants": 600,
        "equipment.tasks.follow_plants": 600,
        "operations.tasks.tidy": 3600,
    }.items()
}

# E-mail, which is off until there is someone to send it to.
FINDINGS_TO = environment.addresses("RTOWEB_FINDINGS_TO")
CHANGES_TO = environment.addresses("RTOWEB_CHANGES_TO") or FINDINGS_TO
MAIL_DOMAINS = os.environ.get("RTOWEB_MAIL_DOMAINS", "").replace(",", " ").replace(";", " ").split()
DEFAULT_FROM_EMAIL = environment.sender("RTOWEB_MAIL_FROM", "rtoweb@localhost")
_smtp = environment.url("RTOWEB_SMTP_URL", "smtp", "smtps", default="smtp://localhost")
EMAIL_BACKEND = "rtoweb.core.common.mail.Backend"
EMAIL_HOST_USER = unquote(_smtp.username or "")
EMAIL_HOST_PASSWORD = unquote(_smtp.password or "")
EMAIL_USE_SSL = _smtp.scheme == "smtps"
EMAIL_USE_TLS = bool(EMAIL_HOST_USER) and not EMAIL_USE_SSL  # a password never travels in the clear
EMAIL_HOST = _smtp.hostname
_port_without_ssl = 587 if EMAIL_USE_TLS else 25
EMAIL_PORT = _smtp.port or (465 if EMAIL_USE_SSL else _port_without_ssl)
EMAIL_TIMEOUT = 20

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "rtoweb.core.accounts.authentication.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "rest_framework.pagination.PageNumberPagination",
    "PAGE_SIZE": 100,
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "rtoweb.core.common.api.handle_exception",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "RTOweb",
    "DESCRIPTION": "Send readings, run reconciliations and optimizations, and pull published setpoints.",
    "VERSION": __version__,
    "SCHEMA_PATH_PREFIX": f"{URL_PATH}/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "OAS_VERSION": "3.1.0",
    "POSTPROCESSING_HOOKS": ["rtoweb.core.common.api.add_shared_answers"],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}

_UNHEALTHY = f"Service Unavailable: {URL_PATH}/healthz"
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"},
        "json": {"()": "rtoweb.site.operations.logs.JsonFormatter"},
    },
    # The health check's 503 is an answer, which a client polls for at every start.
    "filters": {"faults": {"()": lambda: lambda record: record.getMessage() != _UNHEALTHY}},
    "handlers": {
        "console": {
            "class": "logging.StreamHandler",
            "formatter": environment.choice("RTOWEB_LOG_FORMAT", "plain", "json"),
            "filters": ["faults"],
        }
    },
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "rtoweb": {"level": environment.choice("RTOWEB_LOG_LEVEL", "warning", "info").upper()},
        "asyncua": {"level": "CRITICAL"},  # a link reports each fault once, and without any secret
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
