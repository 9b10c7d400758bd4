"""Which services this run has.

TEST_STACK is `production` (PostgreSQL and Redis), `embedded`, or unset for the best available.
"""

import os
import secrets

import psycopg
import redis

from benchmarks.chromium import find_chromium

POSTGRES_URL = os.environ.get("TEST_DATABASE_URL", "postgres://127.0.0.1:5432/postgres")
REDIS_URL = os.environ.get("TEST_REDIS_URL", "redis://127.0.0.1:6379/0")
RUN = f"auction_test_{secrets.token_hex(4)}"
CHROMIUM = find_chromium()


def services_answer():
    try:
        with psycopg.connect(POSTGRES_URL, connect_timeout=5) as database:
            may_create = database.execute(
                "SELECT rolcreatedb OR rolsuper FROM pg_roles WHERE rolname = current_user"
            ).fetchone()[0]
        with redis.Redis.from_url(REDIS_URL, socket_connect_timeout=5) as client:
            return may_create and client.ping()
    except (psycopg.Error, redis.RedisError):
        return False


WANTED = os.environ.get("TEST_STACK", "")
PRODUCTION = WANTED == "production" or (WANTED != "embedded" and services_answer())


def forget_redis_keys():
    with redis.Redis.from_url(REDIS_URL) as client:
        for key in client.scan_iter(f"{RUN}*"):
            client.delete(key)
