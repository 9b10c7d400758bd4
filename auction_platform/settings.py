"""One settings module for both stacks.

With no configuration the embedded stack runs: SQLite, an in-memory channel layer and a timer in
the web process. `DATABASE_URL` and `REDIS_URL` together select the production stack.
"""

import secrets
import ssl
from typing import Any
from urllib.parse import urlsplit

from csp.constants import NONE, SELF
from django.core.exceptions import ImproperlyConfigured

from auction_platform.environment import Env
from auction_platform.paths import ASSETS, data_dir

env = Env()

DATA_DIR = data_dir()
DATABASE_URL = env.str("DATABASE_URL", "")
REDIS_URL = env.redis("REDIS_URL")
REDIS_PREFIX = env.str("REDIS_PREFIX", "auction")
if bool(DATABASE_URL) != bool(REDIS_URL):
    raise ImproperlyConfigured("Set both DATABASE_URL and REDIS_URL, or neither.")
EMBEDDED = not DATABASE_URL
DEMO = bool(env.str("DEMO", ""))
if DEMO and not EMBEDDED:
    raise ImproperlyConfigured("DEMO lets anyone sign in as anyone: unset it in production.")

DEBUG = False
if EMBEDDED:
    _key_file = DATA_DIR / "secret_key"
    SECRET_KEY = env.str("SECRET_KEY", "") or (
        _key_file.read_text() if _key_file.exists() else secrets.token_urlsafe(50)
    )
else:
    SECRET_KEY = env.str("SECRET_KEY", "")
    if len(SECRET_KEY) < 50 or len(set(SECRET_KEY)) < 10 or "insecure" in SECRET_KEY:
        raise ImproperlyConfigured(
            "Set SECRET_KEY to at least 50 random characters, such as `openssl rand -hex 32` gives."
        )

SITE_URL = env.str("SITE_URL", "http://127.0.0.1:8000").rstrip("/")
_host, _https = urlsplit(SITE_URL).hostname or "", SITE_URL.startswith("https://")
if not (EMBEDDED or _https or _host in ("127.0.0.1", "localhost", "::1")):
    raise ImproperlyConfigured("SITE_URL must begin with https://, unless it is on loopback.")
ALLOWED_HOSTS = [_host, "127.0.0.1", "localhost", "[::1]"]
CSRF_TRUSTED_ORIGINS = [SITE_URL]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _https
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _https
SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60 if _https else 0
SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz|metrics)$"]
METRICS_TOKEN = env.str("METRICS_TOKEN", "")
DATA_UPLOAD_MAX_MEMORY_SIZE = 1_000_000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
DATA_UPLOAD_MAX_NUMBER_FILES = 20
SESSION_COOKIE_AGE = 16 * 60 * 60  # longer than any bidding day
CSRF_FAILURE_VIEW = "apps.common.views.csrf_failure"
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "img-src": [SELF, "data:"],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}

INSTALLED_APPS = [
    "apps.common",
    "apps.accounts",
    "apps.audit",
    "apps.auctions",
    "apps.qualification",
    "apps.rounds",
    "apps.reporting",
    "apps.settlement",
    "apps.practice",
    "apps.api",
    "apps.operations",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "rest_framework",
    "drf_spectacular",
    "allauth",
    "allauth.account",
    "allauth.mfa",
]
MIDDLEWARE = [
    "apps.operations.metrics.timed",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "apps.common.middleware.private_pages",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "apps.accounts.middleware.SecondFactorMiddleware",
]
ROOT_URLCONF = "auction_platform.urls"
ASGI_APPLICATION = "auction_platform.asgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "apps.auctions.navigation.page_context",
            ],
            "builtins": ["django.templatetags.static", "apps.common.templatetags.figures"],
        },
    }
]
FORM_RENDERER = "apps.common.forms.Renderer"
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
# The files are few and need no build, so they are served where they lie.
WHITENOISE_USE_FINDERS = True
WHITENOISE_AUTOREFRESH = False
MEDIA_ROOT = DATA_DIR / "uploads"
FILE_UPLOAD_PERMISSIONS = 0o600

USE_I18N = False
TIME_ZONE = "UTC"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

#: Requests served at once by one web process. More only queue for the auction's lock.
WEB_THREADS = env.whole("WEB_THREADS", 8)

_redis_limits = {"socket_connect_timeout": 3, "socket_timeout": 3, "socket_keepalive": True}

DATABASES: dict[str, dict[str, Any]]
CHANNEL_LAYERS: dict[str, dict[str, Any]]
if EMBEDDED:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": DATA_DIR / "auction.sqlite3",
            "CONN_MAX_AGE": None,
            "OPTIONS": {
                "transaction_mode": "IMMEDIATE",
                "timeout": 30,
                # Without recursive triggers, REPLACE would get past the append-only tables' guard.
                "init_command": (
                    "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA recursive_triggers=ON"
                ),
            },
        }
    }
    CHANNEL_LAYERS = {
        "default": {"BACKEND": "channels.layers.InMemoryChannelLayer", "CONFIG": {"capacity": 5000}}
    }
else:
    _database = env.postgres("DATABASE_URL")
    _database |= {
        "ENGINE": "apps.common.postgres",
        "TIMEOUT": env.whole("DATABASE_TIMEOUT", 6),
        # A process has a fixed number of threads, and each keeps its connection.
        "CONN_MAX_AGE": None,
        "CONN_HEALTH_CHECKS": True,
        "DISABLE_SERVER_SIDE_CURSORS": True,  # a pooler would lose them
    }
    _database["OPTIONS"] = {
        "connect_timeout": 3,
        # Prepared statements: planning our small queries costs more than running them.
        "server_side_binding": True,
        "prepare_threshold": 2,
        **_database.get("OPTIONS", {}),
    }
    DATABASES = {"default": _database}
    # The list-based Redis layer drops messages at capacity and idle sockets on a timer.
    CHANNEL_LAYERS = {
        "default": {
            "BACKEND": "channels_redis.pubsub.RedisPubSubChannelLayer",
            "CONFIG": {"hosts": [{"address": REDIS_URL, **_redis_limits}], "prefix": REDIS_PREFIX},
        }
    }

CELERY_BROKER_URL = REDIS_URL or "memory://"
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "global_keyprefix": f"{REDIS_PREFIX}:",
    # A worker waits for tasks with no time limit: only this finds that Redis has fallen silent.
    "health_check_interval": 3,
    **_redis_limits,
}
if REDIS_URL.startswith("rediss://"):
    # Left alone, Celery would accept any certificate.
    CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
# Ticks have a queue of their own, so that a long job cannot hold up the clock.
CELERY_TASK_QUEUES: dict[str, dict[str, str]] = {
    name: {"exchange": name, "routing_key": name} for name in ("clock", "jobs")
}
CELERY_TASK_DEFAULT_QUEUE = "jobs"
CELERY_BEAT_SCHEDULER = "auction_platform.celery:Scheduler"
CELERY_WORKER_PREFETCH_MULTIPLIER = 1

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["apps.accounts.sessions.Backend"]
SESSION_ENGINE = "apps.accounts.sessions"
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 12},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "/"
ACCOUNT_ADAPTER = "apps.accounts.adapter.AccountAdapter"
ACCOUNT_SIGNUP_FORM_CLASS = "apps.accounts.forms.SignupForm"
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*", "password2*"]
ACCOUNT_EMAIL_VERIFICATION = "mandatory"
ACCOUNT_LOGIN_ON_EMAIL_CONFIRMATION = True
ACCOUNT_SESSION_REMEMBER = True
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_EMAIL_NOTIFICATIONS = True
# One address a person: seats, invitations and the log all go by it.
ACCOUNT_CHANGE_EMAIL = True
# An office of traders signs in from one address, all at the start of the day.
ACCOUNT_RATE_LIMITS = {"login": "60/m/ip", "login_failed": "30/m/ip,5/5m/key"}
ACCOUNT_REAUTHENTICATION_METHODS = {"password", "mfa"}
MFA_ADAPTER = "apps.accounts.adapter.MFAAdapter"
MFA_TOTP_TOLERANCE = 1
# Sign-in throttles are shared by all web processes, and must work while Redis is down.
CACHES = {
    "default": {
        "BACKEND": "apps.common.cache.PlainCache",
        "LOCATION": "common_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}

#: With no mail server, mail waits in an outbox that managers can read on the site.
MAIL_TO_OUTBOX = not env.str("EMAIL_URL", "")
if MAIL_TO_OUTBOX and _https and not EMBEDDED:
    raise ImproperlyConfigured("Set EMAIL_URL: the outbox would show password-reset links.")
if not MAIL_TO_OUTBOX:
    _mail = env.smtp("EMAIL_URL")
    if _mail["EMAIL_PORT"] == 465 and _mail.pop("EMAIL_USE_TLS", False):
        _mail["EMAIL_USE_SSL"] = True  # that port speaks TLS from the first byte
    globals().update(_mail)
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = env.str("FROM_EMAIL", "auctions@localhost")

REST_FRAMEWORK = {
    # Each API view names its own authentication; a view that forgot to would admit nobody.
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "UNICODE_JSON": False,
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Clock Auction Platform API",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "POSTPROCESSING_HOOKS": [],
    "SORT_OPERATIONS": False,
}
#: Requests a minute for one token, counted in each web process. A legal bid is let past them.
API_READS_PER_MINUTE = env.whole("API_READS_PER_MINUTE", 600)
API_WRITES_PER_MINUTE = env.whole("API_WRITES_PER_MINUTE", 120)

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "apps.common.logs.JsonFormatter"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"django": {"handlers": []}, "django.request": {"level": "ERROR"}},
}
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
