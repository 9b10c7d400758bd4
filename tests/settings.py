"""The product's settings, pointed at a throw-away database, key prefix and data folder."""

import atexit
import os
import shutil
import tempfile

from tests.support import stack

_folder = tempfile.mkdtemp(prefix=stack.RUN)
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
for _name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "SITE_URL", "DEMO"):
    os.environ.pop(_name, None)
os.environ |= {"DATA_DIR": _folder, "SECRET_KEY": "test-" + "k3Yq8zRw" * 8}
if stack.PRODUCTION:
    os.environ |= {
        "DATABASE_URL": stack.POSTGRES_URL,
        "REDIS_URL": stack.REDIS_URL,
        "REDIS_PREFIX": stack.RUN,
    }
    atexit.register(stack.forget_redis_keys)

from auction_platform.settings import *  # noqa: E402, F403
from auction_platform.settings import DATABASES  # noqa: E402

WHITENOISE_AUTOREFRESH = True  # or else each new test client lists every static file
if stack.PRODUCTION:
    # A test is one long transaction, and its threads must leave no connection behind.
    DATABASES["default"] |= {"TIMEOUT": 0, "CONN_MAX_AGE": 0}
# A file, not memory, so that threads and a real server can share the SQLite database.
DATABASES["default"]["TEST"] = {
    "NAME": stack.RUN if stack.PRODUCTION else f"{_folder}/auction.sqlite3"
}
